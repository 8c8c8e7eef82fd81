"""The names by which expressions read a flowsheet: `bed.max_T`, `drum.top.flow.H2`, `total(power)`."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from superopt.analyses.plant import enclosing
from superopt.analyses.registry import SECTIONS
from superopt.core.errors import InputError, suggestion
from superopt.core.fields import Collection, Number
from superopt.core.formulas import SOLUTION, Absent, Getter, Path, Scope, Term, result
from superopt.core.plugins import is_builtin
from superopt.core.variables import OneOf
from superopt.models.flowsheet.ordering import Read
from superopt.models.flowsheet.pruning import Graph, Member, Port
from superopt.models.flowsheet.solution import Solution
from superopt.models.flowsheet.unit_numbers import UnitNumber
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.layout import FLOWS
from superopt.units.base import Result

STATES = {
    "T": "K",
    "P": "Pa",
    "vapor_fraction": "mol/mol",
    "H": "W",
    "S": "W/K",
    "volume_flow": "m^3/s",
    "density": "kg/m^3",
    "molar_mass": "kg/mol",
}
# These are followed by a property, as in `cooler.heavy_liquid.fraction.water`.
PHASES: dict[str, Callable[[Stream], Stream]] = {
    "vapor": lambda stream: stream.split_phases()[0],
    "liquid": lambda stream: stream.split_phases()[1],
    "light_liquid": lambda stream: stream.split_liquids()[1],
    "heavy_liquid": lambda stream: stream.split_liquids()[2],
}
# These may be followed by a species, and fractions must be.
AMOUNTS = {
    "flow": "mol/s",
    "mass_flow": "kg/s",
    "lhv": "W",
    "hhv": "W",
    "fraction": "mol/mol",
    "mass_fraction": "kg/kg",
}
ENERGIES: dict[str, Callable[[Result], float]] = {
    "power": lambda result: result.power,
    "duty": lambda result: sum([duty.Q for duty in result.heat]),
    "heating": lambda result: sum([duty.Q for duty in result.heat if duty.Q > 0]),
    "cooling": lambda result: -sum([duty.Q for duty in result.heat if duty.Q < 0]),
}
_INTENSIVE = ("T", "P", "vapor_fraction", "fraction", "mass_fraction", "approach", "density", "molar_mass")
# A unit's own parameter of such a name comes before its outlet's property.
_SHADOWED = ("density", "molar_mass", "hhv")
_ENDS = ("feeds", "products")
_GATHER: dict[str, Callable[[list[float]], float]] = {"total()": sum, "highest()": max, "lowest()": min}

Streams = Callable[[Solution], Sequence[Stream]]
# How to read a name, and its SI unit if that is known.
Found = tuple[Getter, str | None]


class Symbols:
    """Inside a sub-flowsheet (`prefix`), its own names come first. `read` collects what was read."""

    def __init__(self, graph: Graph, fluid: Fluid, reports: Mapping[str, Mapping[str, str]], prefix: str = "") -> None:
        self.graph = graph
        self.fluid = fluid
        # What each analysis offers: names and units, by the analysis's section.
        self.reports = reports
        self.prefix = prefix
        self.read: set[Read] = set()
        # The streams behind the last vapour fraction that was read.
        self.mixture: Streams | None = None

    def names(self) -> Iterable[str]:
        for name, member in self.graph.members.items():
            yield from (f"{name}.{key}" for key in _offered(member))
        yield from (f"plant.{key}" for key in ENERGIES)
        yield from (f"{section}.{key}" for section, keys in self.reports.items() for key in keys)

    def symbol(self, path: Path) -> Term | None:
        found = self._find(path)
        if found is None:
            return None
        reader, unit = found
        term = result(reader, unit)
        if path[0] in ("highest()", "lowest()"):
            each = tuple(self._readers(path[0], path[1:])[0])
            term = replace(term, highest_of=each) if path[0] == "highest()" else replace(term, lowest_of=each)
        last = path[-2] if path[-1].isdecimal() and len(path) > 1 else path[-1]
        is_step = last in ("approach", "driving_force") or last.endswith("pressure_drop")
        is_level = last in ("T", "P") or last.endswith(("_T", "_P"))
        return replace(term, role="step" if is_step else "level" if is_level else "")

    def _find(self, path: Path) -> Found | None:
        head, rest = path[0], path[1:]
        if head in _GATHER:
            return self._gathered(head, rest)
        key = ".".join(rest)
        if key in self.reports.get(head, ()):
            return lambda scope: scope[SOLUTION].findings[head].values[key], self.reports[head][key]
        # The user's names come before ours, so that no word is reserved.
        if located := self._locate(path):
            return self._of_node(*located)
        if head in self.reports:
            raise InputError(f"'{head}' has no result '{key}'. {suggestion(key, self.reports[head])}")
        if head in SECTIONS:
            raise InputError(f"'{head}.{key}' is not known here: it needs a '{head}' section, worked out earlier.")
        if head not in ("plant", *_ENDS):
            return None
        members = self.graph.members.values()
        self.read |= {Read(member.name) for member in members if head != "feeds" or not member.inlets or member.drawn}
        return self._of_plant(rest) if head == "plant" else self._amount(_at_end(head), rest, head)

    def _locate(self, path: Path) -> tuple[str, Path] | None:
        """The node that a path starts with, and the rest of the path."""
        scopes = self.prefix.split(".")
        for depth in reversed(range(len(scopes))):
            for length in range(len(path), 0, -1):
                name = ".".join((*scopes[:depth], *path[:length]))
                if name in self.graph.declared:
                    return name, path[length:]
        return None

    def _of_node(self, name: str, rest: Path) -> Found:
        graph = self.graph
        amount = not any(part in _INTENSIVE or part.endswith(("_T", "_P")) for part in rest)
        if name not in graph.ports:
            raise Absent(name, amount)
        member, ports = graph.members.get(name), graph.ports[name]
        key = rest[0] if rest else ""
        is_stream = (
            key in STATES or key in AMOUNTS or (key in PHASES and len(rest) > 1 and key not in graph.declared[name])
        )
        own = member and len(rest) == 1 and key in _offered(member)
        if member and own and (key in member.unit.reports or key in _SHADOWED or not is_stream or len(ports) > 1):
            self.read.add(Read(name))
            if key == "vapor_fraction" and key in member.unit.reports:
                self.mixture = lambda solution: solution.results[name].outlets
            return _of_unit(member, key)
        if member and f"{name}.{key}" in member.drawn:
            self.read.add(Read(name))
            return self._of_stream(f"{name}.{key}", rest[1:])
        if member and "profiles" not in member.unit.fields and key in member.unit.profiles:
            self.read.add(Read(name))
            return _of_profile(member, key, rest[1:])
        if key in ports or (is_stream and (len(ports) == 1 or name in graph.bypassed)):
            stream = graph.stream(Port(name, key if key in ports else ""))
            if stream is None:
                raise Absent(name, amount)
            rest = rest[1:] if key in ports else rest
            maker = next(n for n, other in graph.members.items() if stream in other.outlets)
            self.read.add(Read(maker, stream if rest[:1] in (("flow",), ("mass_flow",)) else "", stream))
            return self._of_stream(stream, rest)
        if member and len(rest) > 1 and isinstance(member.unit.fields.get(key), Collection):
            number = UnitNumber.find(member.unit, name, rest, self.fluid, _any_option)
            self.read.add(Read(name))
            return lambda scope: number.get(scope[SOLUTION].units[name]), number.field.unit
        if key in ENERGIES and not member:
            return self._gathered("total()", (*name.split("."), key))
        if name in graph.bypassed or key in graph.declared[name]:
            raise Absent(f"{name}.{key}", amount)
        known = [*(_offered(member) if member else ENERGIES), *((*STATES, *AMOUNTS) if len(ports) == 1 else ports)]
        hint = " A plug-in lists what it computes in `reports`." if member and not is_builtin(type(member.unit)) else ""
        raise InputError(f"'{name}' has no result '{'.'.join(rest)}'. {suggestion(key, known)}{hint}")

    def _of_stream(self, stream: str, rest: Path) -> Found:
        return self._of_streams(lambda solution: (solution.streams[stream],), rest, stream)

    def _of_streams(self, streams: Streams, rest: Path, owner: str) -> Found:
        """A property of one stream, or of one of its phases."""
        if len(rest) == 1 and rest[0] in STATES:
            state = operator.attrgetter(rest[0])
            if rest[0] == "vapor_fraction":
                self.mixture = streams
            return lambda scope: state(streams(scope[SOLUTION])[0]), STATES[rest[0]]
        if len(rest) > 1 and rest[0] in PHASES:
            phase = PHASES[rest[0]]
            return self._of_streams(lambda s: (phase(streams(s)[0]),), rest[1:], f"{owner}.{rest[0]}")
        return self._amount(streams, rest, owner, (*STATES, *PHASES))

    def _amount(self, streams: Streams, rest: Path, owner: str, others: Iterable[str] = ()) -> Found:
        key = rest[0] if rest else ""
        if key not in AMOUNTS or len(rest) > 2:
            raise InputError(f"'{owner}' has no property '{'.'.join(rest)}'. {suggestion(key, [*others, *AMOUNTS])}")
        fluid = self.fluid
        every = (
            getattr(fluid, key)
            if key in ("lhv", "hhv")
            else fluid.molar_mass
            if "mass" in key
            else np.ones(len(fluid.names))
        )
        if len(rest) == 1 and "fraction" in key:
            raise InputError(f"name the species, as in {owner}.{key}['{fluid.names[0]}'].")
        position = fluid.index(rest[1]) if len(rest) == 2 else 0
        weight, in_moles = every.item(position), key in ("flow", "fraction")

        def total(scope: Scope) -> float:
            solution, amount = scope[SOLUTION], 0.0
            for stream in streams(solution):
                amount += stream.flow if in_moles else float(solution.catalogue.flows(stream).dot(every))
            return amount

        def of_species(scope: Scope) -> float:
            solution, moles = scope[SOLUTION], 0.0
            for stream in streams(solution):
                if stream.fluid is fluid:  # else it belongs to a part with species of its own
                    moles += stream._state.item(FLOWS + position)
                else:
                    moles += solution.catalogue.flows(stream).item(position)
            return float(moles * weight)

        if "fraction" in key:
            return lambda scope: of_species(scope) / total(scope), AMOUNTS[key]
        return of_species if len(rest) == 2 else total, AMOUNTS[key]

    def _of_plant(self, rest: Path) -> Found:
        if len(rest) == 1 and rest[0] in ENERGIES:
            return lambda scope: scope[SOLUTION].energies()[rest[0]], "W"
        if len(rest) == 2 and rest[0] == "conversion":
            fed, left = (self._amount(_at_end(end), ("flow", rest[1]), end)[0] for end in _ENDS)
            return lambda scope: 1 - left(scope) / fed(scope), ""
        known = [*ENERGIES, f"conversion.{self.fluid.names[0]}"]
        raise InputError(f"the plant has no result '{'.'.join(rest)}'. {suggestion('.'.join(rest), known)}")

    def _gathered(self, how: str, path: Path) -> Found:
        (readers, unit), gather = self._readers(how, path), _GATHER[how]
        return lambda scope: gather([reader(scope) for reader in readers]), unit

    def _readers(self, how: str, path: Path) -> tuple[list[Getter], str | None]:
        """`highest(converter.max_T)` is over the units inside `converter`; `highest(max_T)` over all."""
        *where, key = path
        within = ""
        if where:
            located = self._locate(tuple(where))
            if located is None or located[1]:
                raise InputError(
                    f"no unit is named '{'.'.join(where)}'. {suggestion('.'.join(where), self.graph.declared)}"
                )
            within = located[0]
        members = [m for n, m in self.graph.members.items() if not within or within in enclosing(n)]
        found = {member.name: _of_unit(member, key) for member in members if key in _offered(member)}
        if not found:
            anywhere = {name for names in self.graph.declared.values() for name in names} | set(ENERGIES)
            if key not in anywhere:
                raise InputError(f"no unit reports '{key}'. {suggestion(key, sorted(anywhere))}")
            if how != "total()":
                raise Absent(".".join(path))
        self.read |= set(map(Read, found))
        units = {unit for _, unit in found.values()}
        if len(units) > 1:
            raise InputError(f"'{key}' has different units in different places ({', '.join(sorted(map(str, units)))}).")
        return [reader for reader, _ in found.values()], next(iter(units), None)


def _any_option(value: Any) -> Any:
    return _any_option(value.options[value.default]) if isinstance(value, OneOf) else value


def _at_end(end: str) -> Streams:
    """The plant's feeds or its products."""
    return lambda solution: [solution.streams[name] for name in getattr(solution, end)]


def _of_profile(member: Member, key: str, place: Path) -> Found:
    name = member.name
    if len(place) != 1 or not place[0].isdecimal():
        raise InputError(f"say where, as in {name}.{key}[5].")
    number = int(place[0])

    def read(scope: Scope) -> float:
        solution: Solution = scope[SOLUTION]
        return solution.ask(name, lambda unit, inlets, result: unit.profile_value(result, key, number))

    return read, member.unit.profiles[key]


def _offered(member: Member) -> dict[str, str]:
    """What expressions can read of a unit, with its SI unit: energies, results, and the numbers it was given."""
    unit = member.unit
    given = {n: f.unit for n, f in unit.fields.items() if isinstance(f, Number) and getattr(unit, n) is not None}
    return given | dict.fromkeys(ENERGIES, "W") | dict(unit.reports)


def _of_unit(member: Member, key: str) -> Found:
    name, unit = member.name, _offered(member)[key]
    if key in member.unit.reports:
        return lambda scope: scope[SOLUTION].results[name].values[key], unit
    if key in ENERGIES:
        energy = ENERGIES[key]
        return lambda scope: energy(scope[SOLUTION].results[name]), unit
    return lambda scope: getattr(scope[SOLUTION].units[name], key), unit
