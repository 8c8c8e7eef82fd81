"""The arrays that the search works on, and the rating of one exchanger.

A network is an array of exchangers. Along each stream they follow in the order of their keys, and those with equal
keys share a stage: they lie on parallel branches. A position on a stream is the heat exchanged since its supply, and a
branch's span is its duty over its share of the flow.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from superopt.heat.network import NetworkTask
from superopt.numerics.compiled import Array, Array3, IndexMatrix, Indices, Matrix, inlined_kernel, kernel
from superopt.numerics.log_mean import inverse_log_mean
from superopt.site.utility import Utility

# A pair is for the hot side (0) and the cold side (1).
# A stretch is a branch's span over its stage's duty, which is 1 where branches mix at one temperature.
_PAIRS = (("stream", "i8", 2), ("key", "f8", 2), ("stretch", "f8", 2))
EXCHANGER = np.dtype((np.record, [*_PAIRS, ("duty", "f8"), ("is_new", "i8")]))
# Of a stream or a utility. The last three are the cost law of its exchangers.
_NUMBERS = ("supply", "target", "total", "slope", "resistance", "price", "fixed_cost", "area_cost", "area_exponent")
STREAM = np.dtype((np.record, [("side", "i8"), ("points", "i8"), *((name, "f8") for name in _NUMBERS)]))
Network = Annotated[NDArray[Any], numba.from_dtype(EXCHANGER)[::1]]
Networks = Annotated[NDArray[Any], numba.from_dtype(EXCHANGER)[:, ::1]]
Streams = Annotated[NDArray[Any], numba.from_dtype(STREAM)[::1]]
# An exchanger's state: its duty, then for each side its inlet position and its span or, on a branch, its share.
HEAT, INLET, EXTENT, STATE_SIZE = 0, 1, 3, 5
LIMITS_EACH = 8
NO_CORNER = 1e6


class MatchModel(NamedTuple):
    streams: Streams  # the utilities come last
    curves: Array3  # stream, (positions, temperatures), point
    allowed: IndexMatrix  # hot, cold
    process_streams: int
    approach: float


class Arrangement(NamedTuple):
    """A structure's states as linear functions of its free variables."""

    state: Matrix
    gradient: Array3  # exchanger, state, variable
    on_branch: IndexMatrix  # exchanger, side
    members: IndexMatrix  # the exchangers of each stream in order
    sizes: Indices
    marks: IndexMatrix  # scratch rows


def tabulate(task: NetworkTask, utilities: Sequence[Utility]) -> tuple[Streams, Array]:
    """The `streams` and `curves` of a model."""
    streams = task.streams
    rows: list[tuple[float, ...]] = [
        (not s.hot, len(s.heats), s.supply, s.target, s.duty, (s.target - s.supply) / s.duty, 1 / (s.film or 1), 0)
        for s in streams
    ]
    rows += [(not u.hot, 0, u.supply, u.target, math.inf, 0, 1 / (u.film or 1), u.price) for u in utilities]
    curves = np.zeros((len(streams), 2, max(len(stream.heats) for stream in streams)))
    for curve, stream in zip(curves, streams, strict=True):
        curve[:, : len(stream.heats)] = stream.heats, stream.temperatures
    laws = [task.cost_law()] * len(streams) + [task.cost_law(utility) for utility in utilities]
    return np.array([row + law for row, law in zip(rows, laws, strict=True)], STREAM), curves


def new_layout(streams: int, capacity: int) -> Arrangement:
    return Arrangement(
        np.zeros((capacity, STATE_SIZE)),
        np.zeros((capacity, STATE_SIZE, capacity)),
        np.zeros((capacity, 2), np.int64),
        np.zeros((streams, capacity), np.int64),
        np.zeros(streams, np.int64),
        np.zeros((4, capacity), np.int64),
    )


@kernel
def most_duty(streams: Streams, network: Network, unit: int) -> float:
    return float(min(streams[network[unit].stream[0]].total, streams[network[unit].stream[1]].total))


@inlined_kernel
def temperature(streams: Streams, curves: Array3, stream: int, position: float) -> float:
    """A process stream's temperature, continued at its mean slope beyond its ends."""
    if streams[stream].points == 2 or not 0 < position < streams[stream].total:
        return float(streams[stream].supply + streams[stream].slope * position)
    point = 1
    while curves[stream, 0, point] < position:
        point += 1
    share = (curves[stream, 0, point] - position) / (curves[stream, 0, point] - curves[stream, 0, point - 1])
    return float(curves[stream, 1, point] + share * (curves[stream, 1, point - 1] - curves[stream, 1, point]))


@kernel
def _passing(streams: Streams, curves: Array3, stream: int, inlet: float, span: float, share: float) -> float:
    if streams[stream].points == 0:
        return float(streams[stream].supply + share * (streams[stream].target - streams[stream].supply))
    return temperature(streams, curves, stream, inlet + share * span)


@inlined_kernel
def differences(
    streams: Streams,
    curves: Array3,
    hot: int,
    cold: int,
    hot_inlet: float,
    cold_inlet: float,
    hot_span: float,
    cold_span: float,
    floor: float,
) -> tuple[float, float, float, float]:
    """A counter-current exchanger's mean 1/ΔT, and its ΔT at the hot end, the cold end and the tightest corner.

    In the mean, differences count as at least `floor`, so that it exists for a crossed exchanger too.
    """
    hot_end = _passing(streams, curves, hot, hot_inlet, hot_span, 0.0)
    hot_end -= _passing(streams, curves, cold, cold_inlet, cold_span, 1.0)
    mean, done, before, corner = 0.0, 0.0, hot_end, NO_CORNER
    while True:
        share = 1.0
        for point in range(1, streams[hot].points - 1):
            at = (curves[hot, 0, point] - hot_inlet) / hot_span
            share = at if done < at < share else share
        for point in range(1, streams[cold].points - 1):
            at = 1 - (curves[cold, 0, point] - cold_inlet) / cold_span
            share = at if done < at < share else share
        after = _passing(streams, curves, hot, hot_inlet, hot_span, share)
        after -= _passing(streams, curves, cold, cold_inlet, cold_span, 1 - share)
        mean += (share - done) * inverse_log_mean(max(before, floor), max(after, floor))
        if share == 1.0:
            return mean, hot_end, after, corner
        done, before, corner = share, after, min(corner, after)


@kernel
def area_charge(streams: Streams, payer: int, area: float) -> float:
    """B A^C by the law of `payer`: the later of an exchanger's two streams, which is its utility if it has one."""
    exponent = streams[payer].area_exponent
    return float(streams[payer].area_cost * (area if exponent == 1 else area**exponent))


@kernel
def span_of(state: Matrix, on_branch: IndexMatrix, unit: int, side: int) -> float:
    extent = state[unit, EXTENT + side]
    return float(state[unit, HEAT] / extent if on_branch[unit, side] else extent)


@kernel
def copy_network(source: Network, target: Network, count: int) -> None:
    for unit in range(count):
        target[unit] = source[unit]


@kernel
def remove(network: Network, count: int, unit: int) -> int:
    network[unit] = network[count - 1]
    return count - 1
