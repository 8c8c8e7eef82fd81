"""From a superstructure to the plain graph of one structure. Branches that are not chosen do not exist in it."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from superopt.core.binding import Binder, walk
from superopt.core.errors import ErrorCollector, InputError, Placed, placing, suggestion
from superopt.core.places import place_of
from superopt.core.variables import OneOf
from superopt.models.flowsheet.superstructure import BYPASS, Flowsheet, Node, SubFlowsheet
from superopt.models.flowsheet.thermo_settings import ThermoSettings
from superopt.models.flowsheet.wiring import outlet_names, self_starting
from superopt.units.base import ANY, Unit
from superopt.units.circulation import Circulating
from superopt.units.mixing import Route


class Port(NamedTuple):
    """An outlet by the full name of its node. An empty `name` is the node's only outlet."""

    node: str
    name: str
    place: str = ""


@dataclass
class Member:
    """A unit of the structure. `prefix` is that of the sub-flowsheet it stands in."""

    name: str
    unit: Unit
    prefix: str
    place: str
    sources: list[Port]
    outlets: tuple[str, ...]
    inlets: tuple[str, ...] = ()
    # Its own property model, or that of the nearest group around it that has one.
    thermo: ThermoSettings | None = None

    # A plug-in may have a parameter of either name.
    @functools.cached_property
    def drawn(self) -> tuple[str, ...]:
        """The streams that it takes from outside the plant."""
        return () if "draws" in self.unit.fields else tuple(f"{self.name}.{port}" for port in self.unit.draws)

    @property
    def passages(self) -> int:
        return 0 if "passages" in self.unit.fields else min(self.unit.passages, len(self.inlets), len(self.outlets))


@dataclass
class Graph:
    """The units of one structure, and where each port leads."""

    members: dict[str, Member] = field(default_factory=dict)
    # The outlets of each node that is present. A unit's lead to stream names; others' to further ports, or nowhere.
    ports: dict[str, dict[str, str | Port | None]] = field(default_factory=dict)
    # Nodes that were skipped: their first outlet passes the inlet on, and any other is empty.
    bypassed: set[str] = field(default_factory=set)
    # The property model of each group that has one, by the prefix of its units.
    thermo: dict[str, ThermoSettings | None] = field(default_factory=dict)
    # Every node of the superstructure, present or not, with what its other options report or have as outlets.
    declared: Mapping[str, set[str]] = field(default_factory=dict)

    def stream(self, port: Port) -> str | None:
        """The stream behind a port, or None if it carries nothing in this structure."""
        target: str | Port | None = port
        for _ in range(len(self.ports) + 1):
            if not isinstance(target, Port):
                return target
            target = self._follow(target)
        return None

    def _follow(self, port: Port) -> str | Port | None:
        outlets = self.ports.get(port.node)
        if outlets is None:
            return None
        if port.name in outlets:
            return outlets[port.name]
        if not port.name and (len(outlets) == 1 or port.node in self.bypassed):
            return next(iter(outlets.values()), None)
        if port.node in self.bypassed:
            return None
        with placing(port.place):
            if port.name:
                raise InputError(f"'{port.node}' has no outlet '{port.name}'. {suggestion(port.name, outlets)}")
            named = ", ".join(f"{port.node}.{name}" for name in outlets)
            raise InputError(f"'{port.node}' has several outlets. Name one of: {named}.")


def prune(flowsheet: Flowsheet, binder: Binder, declared: Mapping[str, set[str]]) -> Graph:
    """A node's choice is asked for only once a stream reaches it, so that dead branches add no structures."""
    graph, problems = Graph(declared=declared), ErrorCollector()
    waiting, offered = list(_placed(flowsheet, "")), list[Port]()
    progress = True
    while progress:
        progress, queue, waiting = False, waiting[::-1], []
        while queue:
            name, node, prefix, starts = entry = queue.pop()
            with problems.at():
                sources = _sources(node, prefix, binder)
                choices = (part for _, part in walk(node.sources, "") if isinstance(part, OneOf))
                offered += [_port(t, prefix, node.place) for c in choices for _, t in walk(c, "") if isinstance(t, str)]
                if sources and not any(graph.stream(source) for source in sources) and not starts:
                    waiting.append(entry)
                    continue
                progress = True
                with problems.at(node.place if isinstance(node.place, Placed) else name):
                    queue.extend(reversed(_enter(graph, name, node, prefix, sources, binder)))
    _connect(graph, problems)
    if not problems.found:
        _drop_unchosen(graph, offered)
    problems.raise_any()
    return graph


def _placed(group: Flowsheet | SubFlowsheet, prefix: str) -> Iterator[tuple[str, Node, str, bool]]:
    """Each node with its full name, its prefix, and whether it starts by itself."""
    starts = self_starting(group)
    return ((prefix + name, node, prefix, name in starts) for name, node in group.units.items())


def _port(text: str, prefix: str, place: str) -> Port:
    node, _, name = text.partition(".")
    return Port(prefix + node, name, place)


def _sources(node: Node, prefix: str, binder: Binder) -> list[Port]:
    sources = binder.select(node.sources)
    return [_port(binder.select(text), prefix, place_of(sources, i, node.place)) for i, text in enumerate(sources)]


def _enter(
    graph: Graph, name: str, node: Node, prefix: str, sources: list[Port], binder: Binder
) -> list[tuple[str, Node, str, bool]]:
    """Put a node in the graph; returns the nodes inside it."""
    present = node.when is None or binder.holds(binder.select(node.when))
    block: Any = binder.select(node.block) if present else BYPASS
    thermo = (binder.select(node.thermo) if block != BYPASS else None) or graph.thermo.get(prefix)
    if isinstance(block, SubFlowsheet):
        graph.thermo[f"{name}."] = thermo
        if sources and len(sources) != len(block.inlets):
            raise InputError(f"{len(sources)} streams enter. List as many names under 'inlets', or mix them first.")
        for inlet, source in zip(block.inlets, sources, strict=False):
            graph.ports[f"{name}.{inlet}"] = {"out": source}
        outlets = binder.select(block.outlets) or {"out": [*block.inlets, *block.units][-1]}
        graph.ports[name] = {
            key: _port(binder.select(text), f"{name}.", place_of(outlets, key, block.place))
            for key, text in outlets.items()
        }
        return list(_placed(block, f"{name}."))
    if block == BYPASS:
        keys = outlet_names(node.block)
        if len(sources) > len(keys):
            raise InputError("this has more inlets than outlets, so it cannot be bypassed. Mix the inlets first.")
        graph.ports[name] = dict(zip(keys, sources, strict=False))
        graph.bypassed.add(name)
    elif isinstance(block, Route):
        choice = block.to if isinstance(block.to, OneOf) else binder.variables.get(block.to)
        if not isinstance(choice, OneOf) or len(sources) != 1:
            raise InputError("a route has one inlet, and 'to' is a choice, as in {options: [flare, membrane]}.")
        if choice is block.to:
            ports, chosen = list(choice.options.values()), binder.select(choice)
        else:
            ports, chosen = list(choice.all_labels), binder.label(block.to)
        graph.ports[name] = {str(port): sources[0] if port == chosen else None for port in ports}
    else:
        unit = block.changed(**{key: binder.select(getattr(block, key)) for key in block.fields})
        if isinstance(unit, Circulating) and unit.species in (*binder.variables, *binder.parameters):
            unit = unit.changed(species=str(binder.fixed(binder.symbol((str(unit.species),)), node.place)))
        streams = tuple(name if len(unit.outlets) == 1 else f"{name}.{port}" for port in unit.outlets)
        place = block.place if isinstance(block.place, Placed) else name
        graph.members[name] = Member(name, unit, prefix, place, sources, streams, thermo=thermo)
        graph.ports[name] = dict(zip(unit.outlets, streams, strict=True))
    return []


def _connect(graph: Graph, problems: ErrorCollector) -> None:
    taken: dict[str, str] = {}
    for member in graph.members.values():
        with problems.at(member.place):
            streams = [graph.stream(source) for source in member.sources]
            member.inlets = tuple(filter(None, streams))
            wanted, kind = member.unit.inlets, type(member.unit).__name__
            if not streams if wanted == ANY else len(streams) != len(wanted):
                takes = "one inlet or more" if wanted == ANY else f"{len(wanted)} inlet(s)"
                fix = "Put a Mixer before it." if len(streams) > len(wanted) > 0 else "Correct its 'from'."
                raise InputError(f"a {kind} takes {takes}, but has {len(streams)}. {fix}")
            if wanted != ANY and None in streams:
                raise InputError("one of its inlets is empty in some structures. Give it a 'when' condition.")
            for stream in member.inlets:
                if stream in taken:
                    raise InputError(f"'{stream}' already goes to '{taken[stream]}'. Divide it with a Splitter.")
                taken[stream] = member.name


def _drop_unchosen(graph: Graph, offered: list[Port]) -> None:
    """A unit is not built if all it makes is a source that some `from` passed over."""
    taken = {stream for member in graph.members.values() for stream in member.inlets}
    spare = {graph.stream(port) for port in offered} - taken
    while idle := [member for member in graph.members.values() if member.outlets and spare.issuperset(member.outlets)]:
        for member in idle:
            spare.update(member.inlets)
            del graph.members[member.name], graph.ports[member.name]
