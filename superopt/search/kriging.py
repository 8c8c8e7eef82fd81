"""Gaussian-process regression, with a Matérn 5/2 kernel and a length for each input.

The covariance at a scaled distance r is (1 + r + r²/3) exp(-r), plus a nugget at r = 0 (Rasmussen and Williams 2006).
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from superopt.search.encoding import Floats

# The nugget keeps the factorization safe, and lets the model pass near, not through, noisy points and kinks.
LEAST_NUGGET, FIRST_NUGGET, MOST_NUGGET = 1e-8, 1e-5, 1e-2
# The weight of a prior on the logarithms of the lengths, which keeps a few points from suggesting absurd ones.
PRIOR = 0.1
MOST_LIKELIHOODS = 15
# The logarithm of an inverse length that is short against a range.
SHORT = 2.5


def squared_distances(points: Floats, others: Floats) -> Floats:
    """From each point to each other one. As one product it is several times quicker than `cdist`."""
    left, right = np.ones((len(points), points.shape[1] + 2)), np.ones((len(others), others.shape[1] + 2))
    left[:, :-2], left[:, -2] = points, np.einsum("ij,ij->i", points, points)
    right[:, :-2], right[:, -1] = -2 * others, np.einsum("ij,ij->i", others, others)
    squares: Floats = left @ right.T
    return np.abs(squares, out=squares)  # rounding may leave one just below zero


def _matern(scaled: Floats, others: Floats) -> tuple[Floats, Floats]:
    """The covariances, and three times their derivatives by -r²/2. In place, since allocating takes as long."""
    covariances = squared_distances(scaled, others)
    slopes = np.sqrt(covariances)
    decay = np.negative(slopes)
    np.exp(decay, out=decay)
    slopes += 1
    slopes *= decay
    covariances *= decay
    covariances *= 1 / 3
    covariances += slopes
    return covariances, slopes


class Kriging:
    """`values` has a column for each output. They share their lengths, and so one factorization.

    `logs` are the logarithms of the inverse lengths, and last that of the nugget. Far from all inputs, the
    prediction is `pessimism` standard deviations above the values' mean.
    """

    def __init__(self, inputs: Floats, values: Floats, logs: Floats | None = None, pessimism: float = 0.0) -> None:
        self.inputs = inputs
        self.logs = np.append(np.zeros(inputs.shape[1]), np.log(FIRST_NUGGET)) if logs is None else logs
        self.spread = values.std(axis=0)
        self.mean = values.mean(axis=0) + pessimism * self.spread
        self.values = (values - self.mean) / np.where(self.spread > 0, self.spread, 1.0)
        self._condition()

    def _condition(self) -> Floats:
        """Factor the covariances. Returns three times their derivatives by -r²/2."""
        self._scaled = self.inputs * np.exp(self.logs[:-1])
        covariances, slopes = _matern(self._scaled, self._scaled)
        failed, nugget = 1, np.exp(self.logs[-1])
        while failed:
            np.fill_diagonal(covariances, 1 + nugget)
            factor, failed = lapack.dpotrf(covariances.T, lower=1, clean=1)
            nugget *= 10
        self._whitener = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
        self._weights = self._whitener.T @ (self._whitener @ self.values)
        self._variances = np.maximum((self.values * self._weights).mean(axis=0), 1e-12)
        return slopes

    def tune(self, importance: Floats) -> float:
        """Choose the lengths and the nugget by maximum likelihood, in which each output counts by its importance.

        Returns minus the logarithm of that likelihood, less a constant.
        """
        if not (shares := importance * (self.spread > 0)).any():
            return 0.0
        shares /= shares.sum()

        def cost(logs: Floats) -> tuple[float, Floats]:
            self.logs, lengths = logs, logs[:-1]
            pulls = self._condition()
            value = len(self.values) / 2 * shares @ np.log(self._variances) - np.log(self._whitener.diagonal()).sum()
            excess = (self._weights * shares / self._variances) @ self._weights.T - self._whitener.T @ self._whitener
            pulls *= excess
            slopes = pulls.sum(axis=1) @ self._scaled**2 - (self._scaled * (pulls @ self._scaled)).sum(axis=0)
            by_nugget = -np.exp(logs[-1]) * excess.trace() / 2
            return value + PRIOR * lengths @ lengths, np.append(slopes / 3 + 2 * PRIOR * lengths, by_nugget)

        bounds = [(-5.0, 4.0)] * self.inputs.shape[1] + [(np.log(LEAST_NUGGET), np.log(MOST_NUGGET))]
        settings = {"jac": True, "method": "L-BFGS-B", "bounds": bounds, "options": {"maxfun": MOST_LIKELIHOODS}}
        fits = [minimize(cost, self.logs, **settings)]
        if fits[0].x[-1] > np.log(MOST_NUGGET / 2):
            # Taking every detail for noise is a local optimum that later tunings would never leave.
            fits.append(minimize(cost, np.append(np.full(len(bounds) - 1, SHORT), np.log(FIRST_NUGGET)), **settings))
        best = min(fits, key=lambda fit: fit.fun)
        self.logs = best.x
        self._condition()
        return float(best.fun + len(self.values) * shares @ np.log(np.where(shares > 0, self.spread, 1.0)))

    def correlations(self, inputs: Floats) -> Floats:
        """Between the errors of the predictions at these inputs."""
        scaled = inputs * np.exp(self.logs[:-1])
        whitened = self._whitener @ _matern(self._scaled, scaled)[0]
        covariances = _matern(scaled, scaled)[0] - whitened.T @ whitened
        sizes = np.sqrt(np.maximum(covariances.diagonal(), 0.0) + 1e-12)
        correlations: Floats = np.clip(covariances / sizes / sizes[:, None], -1.0, 1.0)
        return correlations

    def predict(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The means and standard deviations."""
        covariances = _matern(inputs * np.exp(self.logs[:-1]), self._scaled)[0]
        means = self.mean + self.spread * (covariances @ self._weights)
        whitened = blas.dtrmm(1.0, self._whitener, covariances.T, lower=1, overwrite_b=1)
        unexplained = np.maximum(1 - np.einsum("ij,ij->j", whitened, whitened), 0.0)
        return means, self.spread * np.sqrt(unexplained[:, None] * self._variances)
