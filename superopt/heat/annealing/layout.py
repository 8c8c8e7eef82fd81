"""From a structure to its free variables.

With all utilities as one node, the exchangers are the edges of a graph. The streams' heat balances fix the
duties on a spanning tree; the other duties and the split fractions are free.
"""

from __future__ import annotations

from superopt.heat.annealing.model import (
    EXTENT,
    HEAT,
    INLET,
    STATE_SIZE,
    Arrangement,
    MatchModel,
    Network,
    Streams,
    most_duty,
)
from superopt.numerics.compiled import IndexMatrix, Indices, inlined_kernel, kernel

BALANCED = 1e-8  # of a stream's duty


@kernel
def arrange(model: MatchModel, network: Network, count: int, layout: Arrangement) -> int:
    """Fill `layout` and return the number of variables, or -1 if the balances cannot be met."""
    streams, state, gradient = model.streams, layout.state, layout.gradient
    members, sizes = layout.members, layout.sizes
    _sort_members(model.process_streams, network, count, members, sizes)
    order, parent, in_tree = layout.marks[0], layout.marks[1], layout.marks[2]
    _span(model.process_streams, network, count, order, parent, in_tree)
    variables = 0
    for unit in range(count):
        variables += 1 - in_tree[unit]
    for stream in range(model.process_streams):
        start = 0
        while start < sizes[stream]:
            stop = stage_end(streams, network, members, sizes, stream, start)
            variables += stop - start - 1 if stop < sizes[stream] else 0
            start = stop
    if variables > gradient.shape[2]:
        return -1

    variable = 0
    for unit in range(count):
        layout.on_branch[unit, 0] = layout.on_branch[unit, 1] = 0
        for quantity in range(STATE_SIZE):
            state[unit, quantity] = 0.0
            for other in range(variables):
                gradient[unit, quantity, other] = 0.0
        if not in_tree[unit]:
            state[unit, HEAT] = network[unit].duty
            gradient[unit, HEAT, variable] = most_duty(streams, network, unit)
            variable += 1
    loops = variable
    for rank in range(model.process_streams - 1, -1, -1):
        stream = order[rank]
        edge, left = parent[stream], streams[stream].total
        for member in range(sizes[stream]):
            unit = members[stream, member]
            if unit != edge:
                left -= state[unit, HEAT]
                for loop in range(loops if edge >= 0 else 0):
                    gradient[edge, HEAT, loop] -= gradient[unit, HEAT, loop]
        if edge >= 0:
            state[edge, HEAT] = left
        elif abs(left) > BALANCED * streams[stream].total:
            return -1
    for stream in range(model.process_streams):
        variable = _lay_stages(streams, network, layout, stream, loops, variable)
    return variables


@inlined_kernel
def _sort_members(process_streams: int, network: Network, count: int, members: IndexMatrix, sizes: Indices) -> None:
    for stream in range(process_streams):
        sizes[stream] = 0
    for unit in range(count):
        for side in range(2):
            stream = network[unit].stream[side]
            if stream < process_streams:
                place = sizes[stream]
                while place and network[members[stream, place - 1]].key[side] > network[unit].key[side]:
                    members[stream, place] = members[stream, place - 1]
                    place -= 1
                members[stream, place] = unit
                sizes[stream] += 1


@inlined_kernel
def _span(root: int, network: Network, count: int, order: Indices, parent: Indices, in_tree: Indices) -> None:
    """Prim's tree of utility exchangers and large duties, which best absorb a change. New exchangers come last."""
    for stream in range(root):
        parent[stream] = -2
    parent[root] = -1
    for unit in range(count):
        in_tree[unit] = 0
    for rank in range(root):
        edge, reached, heaviest = -1, 0, -2.0
        for unit in range(count):
            hot, cold = min(network[unit].stream[0], root), min(network[unit].stream[1], root)
            if (parent[hot] == -2) != (parent[cold] == -2):
                weight = -1.0 if network[unit].is_new else max(network[unit].duty, 0.0)
                if weight > heaviest:
                    edge, reached, heaviest = unit, hot if parent[hot] == -2 else cold, weight
        if edge >= 0:
            in_tree[edge] = 1
        while parent[reached] != -2:
            reached += 1
        order[rank], parent[reached] = reached, edge


@inlined_kernel
def stage_end(streams: Streams, network: Network, members: IndexMatrix, sizes: Indices, stream: int, start: int) -> int:
    """The member after the stage that begins at `start`. An isothermal stream gains nothing from a split."""
    side, stop = streams[stream].side, start + 1
    while (
        stop < sizes[stream]
        and streams[stream].slope != 0
        and network[members[stream, stop]].key[side] == network[members[stream, start]].key[side]
    ):
        stop += 1
    return stop


@inlined_kernel
def _lay_stages(streams: Streams, network: Network, layout: Arrangement, stream: int, loops: int, variable: int) -> int:
    state, gradient, members = layout.state, layout.gradient, layout.members
    side = streams[stream].side
    inlet, extent = INLET + side, EXTENT + side
    start = 0
    while start < layout.sizes[stream]:
        stop = stage_end(streams, network, members, layout.sizes, stream, start)
        # No branch may pass the stream's target, so those of the last stage all end at it.
        branches = stop - start > 1 and stop < layout.sizes[stream]
        shares = 0.0
        for member in range(start, stop):
            unit = members[stream, member]
            for earlier in range(start if branches else stop):
                other = members[stream, earlier]
                into = inlet if earlier < start else extent
                state[unit, into] += state[other, HEAT]
                for loop in range(loops):
                    gradient[unit, into, loop] += gradient[other, HEAT, loop]
            if branches:
                layout.on_branch[unit, side] = 1
                duty = state[unit, HEAT] if state[unit, HEAT] > 0 else 0.05 * most_duty(streams, network, unit)
                state[unit, extent] = duty / network[unit].stretch[side]
                shares += state[unit, extent]
                if member > start:
                    gradient[unit, extent, variable] = 1.0
                    gradient[members[stream, start], extent, variable] = -1.0
                    variable += 1
        for member in range(start, stop if branches else start):
            state[members[stream, member], extent] /= shares
        start = stop
    return variable


@kernel
def grid_columns(model: MatchModel, network: Network, count: int, layout: Arrangement, columns: Indices) -> bool:
    """Number the exchangers so that hot streams pass them upwards and cold ones downwards, if that is possible."""
    members, sizes = layout.members, layout.sizes
    for unit in range(count):
        columns[unit] = 0
    for _ in range(count + 1):
        changed = False
        for stream in range(model.process_streams):
            start = 0
            while start < sizes[stream]:
                stop = stage_end(model.streams, network, members, sizes, stream, start)
                for member in range(start, stop if model.streams[stream].slope != 0 else start):
                    for later in range(stop, sizes[stream]):
                        left, right = members[stream, member], members[stream, later]
                        if model.streams[stream].side:
                            left, right = right, left
                        if columns[right] <= columns[left]:
                            columns[right], changed = columns[left] + 1, True
                start = stop
        if not changed:
            return True
    return False
