"""A reactor that heats its own feed has a lit and an unlit steady state. Like a plant, the solver lights it."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Collection, Iterator, Mapping

import networkx as nx

from superopt.core.errors import DesignError
from superopt.core.plugins import is_builtin
from superopt.models.flowsheet.passes import Passes, Step
from superopt.models.flowsheet.pruning import Member
from superopt.models.flowsheet.solution import Solution
from superopt.units.thermal import Heater

BURNER = "start-up heater"
HOTTEST, RUNG = 1400.0, 1.06  # K, and the ratio of one trial temperature to the last
LEAST_RISE = 5.0  # K; with less, the unit is no exothermic reactor


def self_heated(graph: nx.DiGraph, members: Mapping[str, Member], started: Collection[str]) -> Iterator[str]:
    """Reactors whose effluent heats their feed, with no unit that sets its temperature and no `start` on the way."""
    for exchanger in members.values():
        for cold, hot in itertools.permutations(range(exchanger.passages), 2):
            if not nx.has_path(graph, exchanger.outlets[cold], exchanger.inlets[hot]):
                continue
            path = nx.shortest_path(graph, exchanger.outlets[cold], exchanger.inlets[hot])
            for edge in () if set(path).intersection(started) else itertools.pairwise(path):
                member = members[graph.edges[edge]["unit"]]
                if getattr(member.unit, "T", None) is not None:
                    break
                if len(member.inlets) == 1 and ("kinetics" in member.unit.fields or not is_builtin(type(member.unit))):
                    yield member.name


def is_lit(solution: Solution, reactor: Step) -> bool:
    return solution.streams[reactor.outlets[0]].T - solution.streams[reactor.inlets[0]].T > LEAST_RISE


def burner(passes: Passes, reactor: Step) -> Step | None:
    """A heater to put before the reactor, at about the lowest temperature that gives its greatest rise."""
    inlet, rises = passes.solution.streams[reactor.inlets[0]], dict[float, float]()
    T = 0.7 * inlet.T if BURNER in passes.solution.results else inlet.T
    while T < HOTTEST and inlet.flow:
        with contextlib.suppress(DesignError):
            rise = rises[T] = passes.probe(reactor, {reactor.inlets[0]: inlet.at(T=T)})[0].T - T
            if rise < max(rises.values()) > LEAST_RISE:
                break
        T *= RUNG
    most = max(rises.values(), default=0.0)
    if most < LEAST_RISE:
        return None
    heater = Heater(T=min(T for T, rise in rises.items() if rise >= 0.95 * most))
    return Step(BURNER, lambda scope: heater, True, True, reactor.inlets, reactor.inlets)
