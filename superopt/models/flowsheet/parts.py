"""Gives each stream its property model: the flowsheet's, unless a `thermo` upstream says otherwise."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from superopt.core.binding import Binder
from superopt.core.errors import DesignError, ErrorCollector, InputError
from superopt.models.flowsheet.catalogue import Catalogue
from superopt.models.flowsheet.pruning import Graph, Member
from superopt.models.flowsheet.routes import Side, sides
from superopt.models.flowsheet.symbols import Symbols
from superopt.models.flowsheet.thermo_settings import ThermoSettings
from superopt.problem.fingerprint import fingerprint
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Result, Unit
from superopt.units.circulation import Cycle
from superopt.units.feed import Supply

SATURATION_SHIFT = 10.0  # K; two models may put a boiling point this far apart
NOTABLE = 500.0  # J/mol of enthalpy between two models


class ModelChange(Unit):
    """Hands a stream to another property model. What the two disagree on in its enthalpy is counted as a loss."""

    abstract = True
    fluid: Fluid

    def run(self, inlet: Stream) -> Result:
        flows = self.fluid.amounts(dict(zip(inlet.fluid.names, inlet.flows.tolist(), strict=True)))
        outlet = self.fluid.tp(flows, inlet.T, inlet.P)
        one_phase, pure = inlet.vapor_fraction in (0.0, 1.0), inlet.fractions.max() > 0.999
        if inlet.flow and outlet.vapor_fraction != inlet.vapor_fraction and (one_phase or pure):
            # A boiling liquid must stay liquid, though this model has it boil a little sooner.
            with contextlib.suppress(DesignError):
                saturated = self.fluid.pv(flows, inlet.P, inlet.vapor_fraction)
                outlet = saturated if abs(saturated.T - inlet.T) < SATURATION_SHIFT else outlet
        gap, warnings = inlet.H - outlet.H, []
        if abs(gap) > NOTABLE * inlet.flow:
            warnings.append(f"the two property models differ by {abs(gap) / 1e3:.3g} kW in this stream's enthalpy")
        return Result(outlet, loss=gap, warnings=warnings)


class Parts:
    """The fluid of each stream. Where a stream enters another model, a `ModelChange` is put into the graph.

    `cache` keeps the fluids for other structures.
    """

    def __init__(
        self, graph: Graph, main: Fluid, settings: ThermoSettings, binder: Binder, cache: dict[str, Fluid]
    ) -> None:
        self.main, self._graph, self._binder, self._cache = main, graph, binder, cache
        self._fluids: dict[str, Fluid] = {}
        self.catalogue = Catalogue(main)
        if any(member.thermo for member in graph.members.values()):
            self._settings = binder.fixed(binder.term(settings), settings.place)
            self._species_data = dict(self._settings.species_data)
            self._assign()
            self._convert()
            self.catalogue = self._catalogue()

    def of(self, stream: str) -> Fluid:
        return self._fluids.get(stream, self.main)

    def of_unit(self, member: Member) -> Fluid:
        """That of its last outlet, which is where its own parameters' species belong."""
        return self.of(member.outlets[-1]) if member.outlets else self.main

    def _assign(self) -> None:
        members, problems = self._graph.members.values(), ErrorCollector()
        waiting = [(member, k, side) for member in members for k, side in enumerate(sides(member))]
        # A make-up takes the fluid of its recycle, unless nothing else supplies that.
        for makeups_too in (False, True):
            for _ in range(2 * len(waiting)):
                before = dict(self._fluids)
                for member, k, side in waiting:
                    with problems.at(member.place):
                        if fluid := self._of_side(member, side, k < member.passages, makeups_too):
                            drawn = (name for name in side.inlets if name in member.drawn)
                            self._fluids.update(dict.fromkeys((*side.outlets, *drawn), fluid))
                problems.raise_any()
                if before == self._fluids:
                    break

    def _of_side(self, member: Member, side: Side, is_passage: bool, makeups_too: bool) -> Fluid | None:
        inlets = [name for name in side.inlets if name not in member.drawn]
        arriving = list(dict.fromkeys(self._fluids[name] for name in inlets if name in self._fluids))
        if not inlets or isinstance(member.unit, Cycle) or (makeups_too and member.drawn and not arriving):
            return self._of_source(member)
        if not arriving:
            return None
        if member.thermo is None:
            return arriving[0] if len(arriving) == 1 else self.main
        first, settings = arriving[0], self._own(member)
        has_own_species = len(arriving) == 1 and first.names != self.main.names
        if has_own_species and (is_passage or self._cache.get(self._key(first.names, settings)) is first):
            return first
        return self._fluid(self.main.names, settings)

    def _of_source(self, member: Member) -> Fluid:
        if member.thermo is None:
            return self.main
        settings, names = self._own(member), list(self.main.names)
        if isinstance(member.unit, Supply):
            sample = self._binder.sample(member.unit, Symbols(self._graph, self.main, {}, member.prefix))
            named = [_name_in(self.main, name) or name for name in sample.stated()]
            if isinstance(member.unit, Cycle) or settings.model == "coolprop" or not set(named) <= set(names):
                names = named
        return self._fluid(names, settings)

    def _own(self, member: Member) -> ThermoSettings:
        settings: ThermoSettings = self._binder.fixed(self._binder.term(member.thermo), member.place)
        self._species_data |= settings.species_data
        return settings

    def _with_data(self, names: Sequence[str], settings: ThermoSettings) -> ThermoSettings:
        inherited = {name: data for name, data in self._settings.species_data.items() if name in names}
        return settings.changed(species_data=inherited | dict(settings.species_data))

    def _key(self, names: Sequence[str], settings: ThermoSettings) -> str:
        return repr(fingerprint([list(names), self._with_data(names, settings)]))

    def _fluid(self, names: Sequence[str], settings: ThermoSettings) -> Fluid:
        key = self._key(names, settings)
        if key == self._key(self.main.names, self._settings):
            return self.main
        if key not in self._cache:
            self._cache[key] = self._with_data(names, settings).fluid(names)
        return self._cache[key]

    def _convert(self) -> None:
        members, problems = self._graph.members, ErrorCollector()
        for member in list(members.values()):
            wanted = {name: self.of(side.outlets[0]) for side in sides(member) if side.outlets for name in side.inlets}
            inlets = list(member.inlets)
            for k, stream in enumerate(member.inlets):
                if stream not in wanted or (fluid := wanted[stream]) is self.of(stream):
                    continue
                if lacking := [name for name in self.of(stream).names if not _name_in(fluid, name)]:
                    fix = "Add it under 'species', or keep the two apart in an Exchanger."
                    problems.add(member.place, f"'{stream}' brings {lacking[0]}, which is not known here. {fix}")
                name = inlets[k] = f"{member.name}.entering{k + 1}"
                change = ModelChange().changed(fluid=fluid)
                members[name] = Member(name, change, member.prefix, member.place, [], (name,), (stream,))
                self._fluids[name] = fluid
            member.inlets = tuple(inlets)
        problems.raise_any()

    def _catalogue(self) -> Catalogue:
        parts = list(dict.fromkeys(self.of(name) for member in self._graph.members.values() for name in member.outlets))
        whole = self.main
        for part in parts:
            if extra := [name for name in part.names if not _name_in(whole, name)]:
                names = [*whole.names, *extra]
                data = {name: data for name, data in self._species_data.items() if name in names}
                whole = self._fluid(names, ThermoSettings(model="ideal").changed(species_data=data))
        return Catalogue(whole, parts)


def _name_in(fluid: Fluid, species: str) -> str | None:
    """What the fluid calls a species, if it has it."""
    try:
        return fluid.names[fluid.index(species)]
    except InputError:
        return None
