"""Finds the loops of a graph, tears them, and puts the units in the order of calculation."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import networkx as nx

from superopt.core.errors import InputError
from superopt.models.flowsheet.pruning import Member
from superopt.units.circulation import Makeup


class Stage(NamedTuple):
    """Units that are calculated in this order; round and round until the `tears` agree, if there are any."""

    units: tuple[str, ...]
    tears: tuple[str, ...]


class Read(NamedTuple):
    """A result that a parameter needs: of which unit, and of which stream if only that, or only its flows, matter."""

    unit: str
    flows_of: str = ""
    stream: str = ""


def order(
    members: Mapping[str, Member], reads: Mapping[str, Collection[Read]], guessed: Collection[str]
) -> list[Stage]:
    """`reads` has what each unit's parameters need; `guessed` streams are always torn.

    Loops are torn where they return to a unit nearer the feeds. These are the recycles as an engineer sees
    them, and an empty one is a state that the plant passes through when it starts. A recycle that is topped up is
    torn before its make-up, so that the first pass has the full flow. Loops that share a unit are converged together.
    """
    rank = {name: index for index, name in enumerate(members)}
    source = {stream: member.name for member in members.values() for stream in member.outlets}
    target = {stream: member.name for member in members.values() for stream in member.inlets}
    whole = nx.MultiDiGraph()
    whole.add_nodes_from(members)
    whole.add_edges_from((source[stream], unit, stream) for stream, unit in target.items())
    makeups = [(name, read.flows_of) for name in reads if not members[name].inlets for read in sorted(reads[name])]
    makeups += [(name, member.inlets[0]) for name, member in members.items() if isinstance(member.unit, Makeup)]
    topped_up = [
        (name, stream)
        for name, stream in makeups
        if stream in target and all(nx.has_path(whole, unit, source[stream]) for unit in (name, target[stream]))
    ]
    guessed = list(dict.fromkeys((*guessed, *(stream for _, stream in topped_up))))
    torn = _recycles(members, target, guessed) | set(guessed)
    opened = whole.copy()
    opened.remove_edges_from((source[stream], target[stream], stream) for stream in torn if stream in target)
    for name, needs in reads.items():
        for read in sorted(needs):
            whole.add_edge(read.unit, name, "")
            if (name, read.flows_of) not in topped_up:
                opened.add_edge(read.unit, name, "")
    while not nx.is_directed_acyclic_graph(opened):
        cycle = nx.find_cycle(opened)
        edge = next((edge for edge in cycle if edge[2]), None)
        if edge is None:
            names = " and ".join(edge[0] for edge in cycle)
            raise InputError(f"the parameters of {names} read each other's results. Use a design specification.")
        opened.remove_edge(*edge)
        torn.add(edge[2])

    # A guess must be used before the pass replaces it.
    for user, stream in (*((target[s], s) for s in guessed if s in target), *topped_up):
        if nx.has_path(whole, user, source[stream]) and not nx.has_path(opened, source[stream], user):
            opened.add_edge(user, source[stream], "")

    position = {name: i for i, name in enumerate(nx.lexicographical_topological_sort(opened, key=rank.get))}
    loops = nx.condensation(nx.DiGraph(whole))
    groups = {node: sorted(loops.nodes[node]["members"], key=position.__getitem__) for node in loops}
    stages = []
    for node in nx.lexicographical_topological_sort(loops, key=lambda node: position[groups[node][0]]):
        units = groups[node]
        inlets = (stream for unit in units for stream in members[unit].inlets)
        stages.append(Stage(tuple(units), tuple(s for s in inlets if s in torn and source[s] in units)))
    return stages


def _recycles(members: Mapping[str, Member], target: Mapping[str, str], guessed: Collection[str]) -> set[str]:
    """The back edges of a depth-first search from the feeds, and then from the guesses."""
    recycles: set[str] = set()
    seen: set[str] = set()
    after_guess = {target.get(stream) for stream in guessed}
    for start in sorted(members, key=lambda name: (bool(members[name].inlets), name not in after_guess)):
        if start in seen:
            continue
        seen.add(start)
        path = {start: iter(members[start].outlets)}
        while path:
            stream = next(path[next(reversed(path))], None)
            unit = target.get(stream or "")
            if stream is None:
                path.popitem()
            elif unit in path and stream not in guessed:
                recycles.add(stream)
            elif unit is not None and unit not in seen and stream not in guessed:
                seen.add(unit)
                path[unit] = iter(members[unit].outlets)
    return recycles
