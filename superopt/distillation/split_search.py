"""The shortcut design that comes nearest to a rigorous column's specifications.

A candidate is two numbers: the log-odds of Fenske's least stages N_min among the column's N, and the ln K at which it
cuts the feed. All flows are per unit of feed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from superopt.numerics.compiled import Array, Array4, Indices, Matrix, Vector, kernel
from superopt.numerics.sums import dot, sum_of

# The rows of `streams`, which has a column for each species. Side draws follow.
TOP, BOTTOM, VENT, REFLUX, BOILUP, FIRST_DRAW = range(6)
_CUTS_BESIDE = (-5.0, -3.0, -1.5, -0.5, 0.5, 1.5, 3.0, 5.0)  # the log-odds with which a species goes to the bottom
_DAMPINGS = (1e-6, 1e-3, 0.03, 1.0, 30.0)
_STEP = 1e-5
MET = 0.3  # the sum of squared logarithmic misses up to which a candidate serves


class Separation(NamedTuple):
    """What is to be split, and how well."""

    z: Vector
    ln_K: Vector
    order: Indices  # the species from light to heavy
    stages: float
    vapor_fed: float  # 1 - q
    underwood: Matrix  # [root, species]: alpha / (alpha - theta)
    vented: Vector  # the share of each species' overhead flow
    draws: Vector  # their flows
    draw_ends: Indices  # TOP or BOTTOM, whichever is on the draw's side of the feed
    weights: Array4  # [specification, numerator or denominator, stream, species]
    ratios: Vector  # what each numerator over its denominator should be
    bounds: Vector  # 1 where more than that will do, -1 where less will, and otherwise 0
    absent: int  # with one specification, the one of REFLUX and BOILUP that the column does not make


@kernel
def _smoothly_positive(flow: float, scale: float) -> float:
    return 0.5 * (flow + math.hypot(flow, 0.04 * scale)) + 1e-12


@kernel
def divide(task: Separation, odds: float, cut: float, streams: Matrix) -> None:
    """Fill `streams` for one candidate.

    Fenske:     ln(d / b) = N_min (ln K - cut)
    Underwood:  V_min = the largest over the roots theta of sum(alpha d / (alpha - theta))
    Gilliland:  (N - N_min) / (N + 1) = 0.75 (1 - X^0.5668), X = 1 - V_min / V, in Eduljee's form, which inverts
    """
    c, share = len(task.z), 1.0 / (1.0 + math.exp(-odds))
    for i in range(c):
        ratio = math.exp(min(max(share * task.stages * (task.ln_K[i] - cut), -100.0), 100.0))
        streams[BOTTOM, i] = task.z[i] / (1.0 + ratio)
        streams[TOP, i] = ratio * streams[BOTTOM, i]
    D, least_vapor = sum_of(streams[TOP]), 0.0
    for terms in task.underwood:
        least_vapor = max(least_vapor, dot(terms, streams[TOP], c))
    X = max(1.0 - task.stages * (1.0 - share) / (0.75 * (task.stages + 1.0)), 0.0) ** (1 / 0.5668) + 1e-3 * share
    vapor = least_vapor / max(1.0 - X, 0.1 * (1.0 - share))
    for k in range(len(task.draws)):
        # A side draw takes what is least like the product at its end of the column.
        end, available = task.draw_ends[k], sum_of(streams[task.draw_ends[k]])
        wanted = left = min(task.draws[k], 0.99 * available)
        for place in range(c):
            i = task.order[c - 1 - place if end == TOP else place]
            sharp, left = min(max(left, 0.0), streams[end, i]), left - streams[end, i]
            streams[FIRST_DRAW + k, i] = 0.97 * sharp + 0.03 * streams[end, i] * wanted / available
            streams[end, i] -= streams[FIRST_DRAW + k, i]
    reflux, boilup = _smoothly_positive(vapor - D, D), _smoothly_positive(vapor - task.vapor_fed, 1.0 - D)
    for i in range(c):
        streams[VENT, i] = task.vented[i] * streams[TOP, i]
        streams[TOP, i] -= streams[VENT, i]
        streams[REFLUX, i], streams[BOILUP, i] = reflux * task.z[i], boilup * task.z[i]


@kernel
def _misses(task: Separation, odds: float, cut: float, streams: Matrix, misses: Vector) -> float:
    """Fill in the logarithmic miss of each specification and a preference. Returns the sum of their squares."""
    divide(task, odds, cut, streams)
    count, squares = len(task.ratios), 0.0
    for t in range(count):
        numerator = denominator = 1e-200
        for row in range(len(streams)):
            for i in range(len(task.z)):
                numerator += task.weights[t, 0, row, i] * streams[row, i]
                denominator += task.weights[t, 1, row, i] * streams[row, i]
        misses[t] = math.log(numerator / (denominator * task.ratios[t]))
        if task.bounds[t] * misses[t] > 0.0:
            misses[t] = 0.0
        squares += misses[t] ** 2
    if count == 2:
        # Of two designs that meet the specifications, the one that is not about to run dry is the safer start.
        above = sum_of(streams[REFLUX]) / sum_of(streams[TOP])
        below = sum_of(streams[BOILUP]) / (1e-9 + abs(task.vapor_fed) + sum_of(streams[BOTTOM]))
        misses[count] = 0.1 * min(math.log(min(above, below) / 0.1), 0.0)
    else:
        misses[count] = 0.1 * math.log(sum_of(streams[task.absent]) / 0.02)
    return float(squares + misses[count] ** 2)


@kernel
def _best_of_grid(task: Separation, streams: Matrix, misses: Vector) -> tuple[float, float]:
    least, best_odds, best_cut = math.inf, 0.0, 0.0
    for level in range(8):
        odds = level - 3.5
        for place in range(len(task.z)):
            ln_K, lighter = task.ln_K[task.order[place]], task.ln_K[task.order[max(place - 1, 0)]]
            for k in range(11 if place else 8):
                beside = _CUTS_BESIDE[min(k, 7)] * (1.0 + math.exp(-odds)) / task.stages
                cut = ln_K + (beside if k < 8 else 0.25 * (k - 7) * (lighter - ln_K))
                squares = _misses(task, odds, cut, streams, misses)
                if squares < least:
                    least, best_odds, best_cut = squares, odds, cut
    return best_odds, best_cut


@kernel
def _improved(task: Separation, odds: float, cut: float, streams: Matrix, misses: Matrix) -> tuple[float, float]:
    """One step of the method of Levenberg and Marquardt, at the best of several dampings and lengths."""
    here, by_odds, by_cut = misses[0], misses[1], misses[2]
    least, best_odds, best_cut = _misses(task, odds, cut, streams, here), odds, cut
    if least < 1e-4:
        return odds, cut
    scale = (1.0 + math.exp(-odds)) / task.stages
    _misses(task, odds + _STEP, cut, streams, by_odds)
    _misses(task, odds, cut + _STEP * scale, streams, by_cut)
    aa = ab = bb = am = bm = 0.0  # the normal equations of the slopes a and b and the misses m
    for t in range(3):
        a, b = (by_odds[t] - here[t]) / _STEP, (by_cut[t] - here[t]) / _STEP
        aa, ab, bb, am, bm = aa + a * a, ab + a * b, bb + b * b, am + a * here[t], bm + b * here[t]
    for length in (1.0, 1 / 3):
        for damping in _DAMPINGS:
            gain = length / ((aa + damping) * (bb + damping) - ab * ab)
            new_odds = min(max(odds + gain * (ab * bm - (bb + damping) * am), -6.0), 6.0)
            new_cut = min(max(cut + gain * scale * (ab * am - (aa + damping) * bm), -300.0), 300.0)
            squares = _misses(task, new_odds, new_cut, streams, here)
            if squares < least:
                least, best_odds, best_cut = squares, new_odds, new_cut
    return best_odds, best_cut


@kernel
def _search(task: Separation, streams: Matrix, misses: Matrix) -> float:
    """Fill `streams` for the best candidate, and return the sum of its squared misses."""
    odds, cut = _best_of_grid(task, streams, misses[0])
    for _ in range(8):
        odds, cut = _improved(task, odds, cut, streams, misses)
    return _misses(task, odds, cut, streams, misses[0])


def nearest_split(task: Separation, stages: Sequence[float]) -> Array:
    """The streams of the first candidate that meets the specifications, or else of the one that misses them least.

    Each number of `stages` is tried in turn. A bound is exceeded only where it cannot be met exactly.
    """
    found: list[tuple[float, Array]] = []
    for bounds in (0 * task.bounds, task.bounds)[: 2 if task.bounds.any() else 1]:
        for count in stages:
            streams = np.empty(task.weights.shape[2:])
            found.append((_search(task._replace(stages=count, bounds=bounds), streams, np.zeros((3, 3))), streams))
            if found[-1][0] < MET:
                return streams
    return min(found, key=lambda pair: pair[0])[1]
