"""The superstructure in plain numbers: species, feeds, and the places where a reactor may stand."""

from __future__ import annotations

import keyword
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from superopt.core.binding import walk
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.fields import Written
from superopt.core.quantities import ATMOSPHERE, R
from superopt.models.reactor_network.declaration import DeclaredReactors, Module, NetworkFeed
from superopt.numerics.compiled import Array
from superopt.reactions.laws import Law, PythonLaw
from superopt.reactions.program import RateProgram
from superopt.reactions.reactors import react
from superopt.thermo import layout
from superopt.thermo.fluid import Fluid
from superopt.thermo.phases import liquid_volume, phase

ROOM_T = 298.15
# Of each integration step. Tighter than a flowsheet's, because the results are differenced.
TOLERANCE = 1e-7
RESERVED = ("product", "feeds", "network")
_OF_VOLUME, _OF_MASS = ("max_volume", "max_space_time", "volume_cost"), ("max_catalyst_mass", "catalyst_cost")


@dataclass(frozen=True, eq=False)
class ReactorSlot:
    """A reactor that may be built. `module` names its copy of the declared module `catalyst`."""

    module: str
    catalyst: str
    kind: str
    declared: Module
    program: RateProgram

    @property
    def name(self) -> str:
        return f"{self.module}_{self.kind}"

    @property
    def by_mass(self) -> bool:
        """Whether its size is a mass of catalyst (kg) and not a volume (m³)."""
        return self.program.law.basis == "catalyst mass"

    @property
    def temperatures(self) -> tuple[float, float]:
        lowest = self.declared.T or ROOM_T
        return lowest, self.declared.hottest or lowest

    def cost(self, size: float) -> float:
        module = self.declared
        return float(module.fixed_cost + (module.catalyst_cost + module.volume_cost) * size**module.cost_exponent)


class Plant:
    """Built from a model whose values are all plain. `fluid` is None for species that are only names.

    Flows between reactors are counted as shares of the total feed, in a measure that reactions conserve: volume at
    constant density, mass for real species, and otherwise the moles that were fed.
    """

    def __init__(self, model: DeclaredReactors, fluid: Fluid | None) -> None:
        self.model, self.fluid = model, fluid
        self.P = model.P or ATMOSPHERE
        self.volume_flow = sum(feed.volume_flow or 0.0 for feed in model.feeds.values())
        problems = ErrorCollector()
        for place, fault in self._faults():
            problems.add(place, fault)
        problems.raise_any()
        self.laws = [module.kinetics.file for module in model.modules.values()]
        self.liquid = bool(self.volume_flow) or self.laws[0].phase == "liquid"
        fed = (name for feed in model.feeds.values() for name in feed.flows or feed.concentrations or ())
        named = dict.fromkeys([*fed, *(name for law in self.laws for name in law.species)])
        self.species = fluid.names if fluid else tuple(named)
        self.feed_names = list(model.feeds)
        self.feeds = np.zeros((len(model.feeds), len(self.species)))
        for row, feed in zip(self.feeds, model.feeds.values(), strict=True):
            with problems.at(feed.place):
                self._fill(row, feed)
        self.slots: list[ReactorSlot] = []
        for name, module in model.modules.items():
            with problems.at(module.place):
                module.kinetics.check(fluid)
                program = module.kinetics.program(fluid or self.species)
                copies = [name, *(f"{name}_{copy}" for copy in range(2, module.copies + 1))]
                kinds = dict.fromkeys(module.reactors)
                self.slots += [ReactorSlot(copy, name, kind, module, program) for copy in copies for kind in kinds]
        problems.raise_any()
        self._check_names()
        self.total_feed: Array = self.feeds.sum(axis=0)
        if not self.total_feed.any():
            raise InputError("the feeds hold nothing. Give a flow or a concentration above zero.")
        amounts = self.feeds @ fluid.molar_mass if fluid else self.feeds.sum(axis=1)
        if self.volume_flow:
            amounts = np.array([feed.volume_flow for feed in model.feeds.values()])
        self.feed_shares: Array = amounts / amounts.sum()
        self.feed_T = [feed.T or self.slots[0].temperatures[0] for feed in model.feeds.values()]

    def index(self, name: str) -> int:
        if self.fluid:
            return self.fluid.index(name)
        if name not in self.species:
            raise InputError(f"unknown species '{name}'. {suggestion(name, self.species)}")
        return self.species.index(name)

    def largest(self, slot: ReactorSlot) -> float:
        """The size that the module's limits allow. A gas's space time counts at the module's lowest temperature."""
        module, volume_flow = slot.declared, self.volume_of(self.total_feed, 1.0, slot.temperatures[0])
        by_time = (module.max_space_time or math.inf) * volume_flow
        return min(module.max_catalyst_mass or module.max_volume or math.inf, by_time)

    def react(self, slot: ReactorSlot, flows: Array, T: float, size: float, points: int = 1) -> Array:
        """Flows at `points` even steps to the outlet. Flows and size are as if the whole feed passed this way."""
        if not flows.any():
            return np.zeros((points, len(flows)))
        outcome = react(
            slot.program,
            self.fluid,
            flows,
            T,
            self.P,
            size,
            stirred=slot.kind == "cstr",
            volume_flow=self.volume_flow,
            points=points,
            tolerance=TOLERANCE,
        )
        return outcome.points[:, : len(flows)]

    def volume_of(self, flows: Array, share: float, T: float) -> float:
        """The volume flow of a stream that is `share` of the total feed, taken to be all of the reacting phase."""
        if self.volume_flow:
            return self.volume_flow * share
        total = float(flows.sum())
        if self.fluid is None or not total:
            return total * R * T / self.P
        if self.liquid:
            return total * liquid_volume(self.fluid.data, T, flows / total)
        scratch = np.empty((2, len(flows)))
        Z = phase(self.fluid.data, T, self.P, flows / total, layout.VAPOR, layout.FUGACITIES, *scratch)[0]
        return total * Z * R * T / self.P

    def _fill(self, row: Array, feed: NetworkFeed) -> None:
        for name, amount in (feed.flows or feed.mass_flows or feed.concentrations or {}).items():
            row[self.index(name)] += amount
        if feed.mass_flows and self.fluid:
            row /= self.fluid.molar_mass
        if feed.concentrations:
            row *= feed.volume_flow or 0.0
        if not (row.any() or feed.volume_flow):
            raise InputError("this feed has no flow. Give it one, or remove it.")

    def _check_names(self) -> None:
        modules = dict.fromkeys((slot.catalyst, slot.module) for slot in self.slots)
        names = [*self.feed_names, *(name for _, name in modules), *(slot.name for slot in self.slots)]
        for name in names:
            if not name.isidentifier() or keyword.iskeyword(name):
                raise InputError(f"'{name}' cannot name a feed or module. Use letters, digits and _.")
            if name in RESERVED or names.count(name) > 1:
                raise InputError(f"the name '{name}' is taken. Give that feed or module another.")

    def _faults(self) -> Iterator[tuple[str, str]]:
        model, real = self.model, self.fluid is not None
        for key in ("feeds", "modules"):
            if not getattr(model, key):
                yield "", f"'{key}' is empty. Add at least one."
        by_volume = bool(self.volume_flow) or any(feed.concentrations is not None for feed in model.feeds.values())
        phases = {module.kinetics.file.phase for module in model.modules.values()}
        if model.P is None and (real or not by_volume) and (real or "liquid" not in phases):
            yield "", "the pressure is missing. Add 'P', or for a liquid of constant density the feeds' 'volume_flow'."
        if len(phases) > 1 and not by_volume:
            yield "", "some kinetics are of a gas and some of a liquid. A network holds one phase."
        if not real and (model.heat is not None or model.thermo.species_data):
            yield "", "heat and property data need real species. List them under 'species'."
        if model.heat is not None and not model.heat.utilities:
            yield model.heat.place, "'utilities' is missing (What can be bought). Add it, here or under 'site'."
        for feed in model.feeds.values():
            if real and (feed.concentrations is not None or feed.volume_flow):
                yield feed.place, "real species have their own density. Give flows alone, or remove 'species'."
            if real and feed.T is None:
                yield feed.place, "a feed of real species needs its temperature. Add 'T'."
            if not real and feed.mass_flows is not None:
                yield feed.place, "mass flows need real species. List them under 'species', or give 'flows'."
            elif not real and feed.volume_flow is None and (by_volume or "liquid" in phases):
                yield feed.place, "every feed of a liquid of constant density needs its 'volume_flow'. Add it."
        for module in model.modules.values():
            law = module.kinetics.file
            if module.T is None and (real or not by_volume or _reads_temperature(law)):
                yield module.place, "the rates or properties depend on temperature. Add 'T', a value or a range."
            if not module.reactors:
                yield module.place, "'reactors' is empty. List cstr, pfr or both."
            wrong, right = (_OF_VOLUME, _OF_MASS) if law.basis == "catalyst mass" else (_OF_MASS, _OF_VOLUME)
            for key in (key for key in wrong if getattr(module, key)):
                yield module.place, f"'{key}' does not apply to rates per {law.basis}. Use one of: {', '.join(right)}."


def _reads_temperature(law: Law) -> bool:
    written = (part for _, part in walk(law, "") if isinstance(part, Written))
    return isinstance(law, PythonLaw) or any(("T",) in part.expression.names() for part in written)
