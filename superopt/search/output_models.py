"""Gaussian processes for the objectives and the constraints of a search, over all structures at once."""

from __future__ import annotations

import numpy as np

from superopt.search.encoding import Flags, Floats, Rows
from superopt.search.front_gaps import Frontier
from superopt.search.kriging import Kriging, squared_distances

# The lengths are tuned again whenever the evaluations have grown by this factor; by the second for a quick model.
RETUNE, QUICK_RETUNE = 1.25, 1.6
# Those from which each output gets one. The last leaves it all but linear.
STRETCHES = (0.2, 1.0, 30.0)
# Far from all designs, an output is expected to be worse than their mean by so many standard deviations.
PESSIMISM = 1.0


class OutputModels:
    """Each output is compressed, so that a few dreadful designs do not spoil the fit.

    With u its distance from the centre, in typical ones, the model is of s arsinh(u / s) for a stretch s. `quick` ones
    share one model, with a stretch of 1, and tune it less often.
    """

    def __init__(self, frontier: Frontier, quick: bool) -> None:
        self.frontier, self.archive, self.quick = frontier, frontier.archive, quick
        # By the outputs that each predicts. A constraint that no design has broken has none.
        self.models: dict[tuple[int, ...], Kriging] = {}
        self._tuned, self._stretches = 0, np.ones(self.archive.outputs.shape[1])
        # Every option of every choice is an input.
        counts = self.archive.encoding.options
        self._choices, self._options = np.nonzero(np.arange(counts.max(initial=0)) < counts[:, None])

    def inputs(self, structures: Rows, points: Floats) -> Floats:
        encoding = self.archive.encoding
        options = 0.5 * (encoding.genes.take(structures, axis=0).take(self._choices, axis=1) == self._options)
        return np.concatenate([options, np.where(encoding.free.take(structures, axis=0), points, 0.5)], axis=1)

    def fit(self) -> None:
        """Sets `known`, the inputs of all evaluated rows, and `held`, the residuals that have a model."""
        archive, frontier, count = self.archive, self.frontier, self.frontier.count
        self.known = self.inputs(archive.structures[: archive.count], archive.points[: archive.count])
        solved = archive.solved[: archive.count]
        inputs, outputs = self.known[solved], archive.outputs[: archive.count][solved]
        self._centre = np.zeros(outputs.shape[1])
        self._centre[:count] = frontier.origin if len(frontier.rows) else outputs.min(axis=0)[:count]
        typical = np.median(np.abs(outputs - self._centre), axis=0)
        typical[typical == 0] = 1.0
        typical[:count] = np.maximum(typical[:count], frontier.scale)
        self._width, scaled = typical, (outputs - self._centre) / typical
        broken = (np.where(archive.equalities, 1.0, outputs[:, count:]) > 0).mean(axis=0)
        self.held = np.flatnonzero(broken)
        if due := archive.count > (QUICK_RETUNE if self.quick else RETUNE) * self._tuned:
            self._tuned = archive.count
        if self.quick:
            earlier = self.models.get(key := tuple(range(len(typical))))
            self.models[key] = Kriging(inputs, np.arcsinh(scaled), earlier.logs if earlier else None)
            if due:
                self.models[key].tune(np.append(np.ones(count), broken))
        else:
            for output in [*range(count), *(count + self.held).tolist()]:
                self._fit_alone(output, inputs, scaled[:, [output]], due)

    def _fit_alone(self, output: int, inputs: Floats, scaled: Floats, due: bool) -> None:
        """Tuning also chooses the compression under which the values are likeliest."""
        earlier, fits, count = self.models.get((output,)), [], self.frontier.count
        pessimism = 0.0 if output >= count and self.archive.equalities[output - count] else PESSIMISM
        for stretch in STRETCHES if due or not earlier else (self._stretches[output],):
            model = Kriging(
                inputs, stretch * np.arcsinh(scaled / stretch), earlier.logs if earlier else None, pessimism
            )
            misfit = model.tune(np.ones(1)) if due or not earlier else 0.0
            fits.append((misfit + np.log(np.hypot(1.0, scaled / stretch)).sum(), stretch, model))
        _, self._stretches[output], self.models[output,] = min(fits, key=lambda fit: fit[0])

    def predict(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The means and standard deviations of the compressed outputs."""
        means, deviations = np.zeros((2, len(inputs), len(self._centre)))
        for group, model in self.models.items():
            means[:, group], deviations[:, group] = model.predict(inputs)
        return means, deviations

    def scores(self, compressed: Floats) -> Floats:
        """The normalized objectives among compressed outputs."""
        frontier, count = self.frontier, self.frontier.count
        stretches = self._stretches[:count]
        scaled = stretches * np.sinh(np.clip(compressed[:, :count] / stretches, -30.0, 30.0))
        objectives = self._centre[:count] + self._width[:count] * scaled
        scores: Floats = (objectives - frontier.origin) / frontier.scale
        return scores

    def futility(self, inputs: Floats) -> Floats:
        """A penalty for designs that are known, or whose nearest known one has failed."""
        squares = squared_distances(inputs, self.known)
        nearest = squares.argmin(axis=1)
        failed: Flags = ~self.archive.solved[nearest]
        return np.where(squares[np.arange(len(inputs)), nearest] < 1e-10, 1e3, 0.0) + np.where(failed, 10.0, 0.0)
