"""The Metropolis chain over structures, and the random changes that it tries."""

from __future__ import annotations

import math

from superopt.heat.annealing.duties import Workspace, optimize_duties
from superopt.heat.annealing.layout import BALANCED, grid_columns
from superopt.heat.annealing.model import MatchModel, Network, Networks, copy_network, most_duty, remove, temperature
from superopt.numerics.compiled import Indices, Vector, inlined_kernel, kernel

CURRENT, BEST, CANDIDATE = range(3)
# The chances of the kinds of change, accumulated; what is left swaps two whole streams.
_ADD, _REMOVE, _SHIFT, _REMATCH, _SWAP = 0.25, 0.42, 0.65, 0.85, 0.98
_WITH_UTILITY, _ONE_MORE = 0.2, 0.4


@kernel
def walk(
    model: MatchModel,
    networks: Networks,
    counts: Indices,
    costs: Vector,
    work: Workspace,
    seed: Indices,
    steps: int,
    noise: float,
) -> None:
    """Take `steps` steps from the current network, accepting a rise in cost of about `noise`."""
    candidate, marks = networks[CANDIDATE], work.layout.marks[3]
    for _ in range(steps):
        copy_network(networks[CURRENT], candidate, counts[CURRENT])
        count = mutate(model, candidate, counts[CURRENT], marks, seed)
        ceiling = costs[CURRENT] - noise * math.log(uniform(seed))
        cost, count = optimize_duties(model, candidate, count, work, ceiling, 1e-6)
        if cost < ceiling and grid_columns(model, candidate, count, work.layout, marks):
            for kept in range(BEST + 1 if cost < costs[BEST] else BEST):
                copy_network(candidate, networks[kept], count)
                counts[kept], costs[kept] = count, cost


@kernel
def uniform(seed: Indices) -> float:
    """Knuth's 64-bit linear congruential generator. Its state is the caller's, so searches do not interfere."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return float((((seed[0] >> 11) & 0x1FFFFFFFFFFFFF) + 0.5) / 2.0**53)


@kernel
def _below(seed: Indices, count: int) -> int:
    return min(int(uniform(seed) * count), count - 1)


@kernel
def _unit_on(network: Network, count: int, stream: int, but: int, seed: Indices) -> int:
    """A random exchanger on `stream` other than `but`, or -1."""
    chosen, seen = -1, 0
    for unit in range(count):
        if unit != but and (network[unit].stream[0] == stream or network[unit].stream[1] == stream):
            seen += 1
            if uniform(seed) * seen < 1:
                chosen = unit
    return chosen


@kernel
def _partner(model: MatchModel, stream: int, utility: bool, seed: Indices) -> int:
    """A random stream or utility that may be matched with `stream`, or -1."""
    chosen, seen = -1, 0
    for other in range(
        model.process_streams if utility else 0, len(model.streams) if utility else model.process_streams
    ):
        if model.allowed[stream, other]:
            seen += 1
            if uniform(seed) * seen < 1:
                chosen = other
    return chosen


@inlined_kernel
def _place(model: MatchModel, network: Network, count: int, unit: int, side: int, seed: Indices) -> None:
    """Put one side of an exchanger before, beside or after another one on its stream."""
    stream = network[unit].stream[side]
    other = _unit_on(network, count, stream, unit, seed) if stream < model.process_streams else -1
    network[unit].stretch[side] = 1.0
    draw = uniform(seed)
    if other < 0:
        key = 0.0
    elif network[unit].stream[1 - side] >= model.process_streams and uniform(seed) < 0.75:
        key = 1 + 1e-9 * draw
    elif draw < 0.33:
        key = network[other].key[side]
    elif draw < 0.67:
        key = network[other].key[side] - 1e-9 * draw
    else:
        key = network[other].key[side] + network[other].duty / model.streams[stream].total - 1e-9 * draw
    network[unit].key[side] = key


@inlined_kernel
def _inlet_temperature(model: MatchModel, network: Network, unit: int, side: int) -> float:
    stream = network[unit].stream[side]
    if stream >= model.process_streams:
        return float(model.streams[stream].supply)
    position = max(network[unit].key[side] * model.streams[stream].total - network[unit].duty, 0.0)
    return temperature(model.streams, model.curves, stream, position)


@kernel
def _settle(model: MatchModel, network: Network, count: int, unit: int, hot: bool, cold: bool, seed: Indices) -> None:
    """Place the given sides, preferring places where heat would flow the right way."""
    for _ in range(4):
        for side in range(1 - hot, 1 + cold):
            _place(model, network, count, unit, side, seed)
        if _inlet_temperature(model, network, unit, 0) - _inlet_temperature(model, network, unit, 1) > model.approach:
            return


@kernel
def _add(model: MatchModel, network: Network, count: int, stream: int, other: int, seed: Indices) -> int:
    if other < 0 or count == len(network):
        return count
    side = model.streams[stream].side
    network[count].stream[side], network[count].stream[1 - side] = stream, other
    network[count].duty = most_duty(model.streams, network, count) * (0.02 + 0.8 * uniform(seed) ** 2)
    network[count].is_new = True
    _settle(model, network, count + 1, count, True, True, seed)
    return count + 1


@kernel
def mutate(model: MatchModel, network: Network, count: int, labels: Indices, seed: Indices) -> int:
    """Make a few changes to streams that exchange heat with each other, and return the new count."""
    stream = _below(seed, model.process_streams)
    while True:
        side, draw = model.streams[stream].side, uniform(seed)
        unit = _unit_on(network, count, stream, -1, seed)
        neighbour = network[unit].stream[1 - side] if unit >= 0 else stream
        if unit < 0 or draw < _ADD:
            other = _partner(model, stream, uniform(seed) < _WITH_UTILITY, seed)
            count = _add(model, network, count, stream, other, seed)
            neighbour = other if other >= 0 else neighbour
        elif draw < _REMOVE:
            count = remove(network, count, unit)
        elif draw < _SHIFT:
            both = uniform(seed) < 0.25
            _settle(model, network, count, unit, both or side == 0, both or side == 1, seed)
        elif draw < _REMATCH:
            other = _partner(model, stream, uniform(seed) < _WITH_UTILITY, seed)
            if other >= 0:
                network[unit].stream[1 - side] = other
                network[unit].duty = min(network[unit].duty, most_duty(model.streams, network, unit))
                _settle(model, network, count, unit, side == 1, side == 0, seed)
        elif draw < _SWAP:
            _swap_places(model, network, unit, _below(seed, count), side)
        else:
            _swap_streams(model, network, count, stream, seed)
        if uniform(seed) > _ONE_MORE:
            return _reconnect(model, network, count, labels, seed)
        if neighbour < model.process_streams and uniform(seed) < 0.6:
            stream = neighbour


@kernel
def _swap_places(model: MatchModel, network: Network, unit: int, other: int, side: int) -> None:
    mine, theirs = network[unit].stream[side], network[other].stream[side]
    if model.allowed[mine, network[other].stream[1 - side]] and model.allowed[theirs, network[unit].stream[1 - side]]:
        network[unit].stream[side], network[other].stream[side] = theirs, mine
        network[unit].key[side], network[other].key[side] = network[other].key[side], network[unit].key[side]


@kernel
def _swap_streams(model: MatchModel, network: Network, count: int, stream: int, seed: Indices) -> None:
    """Let two streams of one kind take over each other's exchangers."""
    side = model.streams[stream].side
    other = network[_below(seed, count)].stream[side]
    for unit in range(count if other < model.process_streams else 0):
        now = network[unit].stream[side]
        then = other if now == stream else stream if now == other else now
        if model.allowed[then, network[unit].stream[1 - side]]:
            network[unit].stream[side] = then


@inlined_kernel
def _reconnect(model: MatchModel, network: Network, count: int, labels: Indices, seed: Indices) -> int:
    """Give each group of streams that is cut off from the utilities an outlet for its surplus or deficit."""
    root, streams = model.process_streams, model.streams
    for node in range(root + 1):
        labels[node] = node
    for unit in range(count):
        _join(labels, root, network[unit].stream[0], network[unit].stream[1])
    for group in range(root):
        surplus = size = 0.0
        for stream in range(root if labels[group] == group else 0):
            if labels[stream] == group:
                surplus += streams[stream].total * (1 - 2 * streams[stream].side)
                size = max(size, streams[stream].total)
        for _ in range(4 * root if abs(surplus) > BALANCED * size else 0):
            stream = _below(seed, root)
            if labels[stream] == group and streams[stream].side == (surplus < 0):
                other = _partner(model, stream, uniform(seed) < 0.5, seed)
                if other >= 0 and labels[min(other, root)] != group:
                    count = _add(model, network, count, stream, other, seed)
                    _join(labels, root, stream, other)
                    break
    return count


@kernel
def _join(labels: Indices, root: int, first: int, second: int) -> None:
    one, other = labels[min(first, root)], labels[min(second, root)]
    for node in range(root + 1 if one != other else 0):
        if labels[node] == min(one, other):
            labels[node] = max(one, other)
