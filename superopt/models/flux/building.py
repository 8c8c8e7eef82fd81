"""Compiles a declared flux network for one structure, and builds its nodes for any design."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from superopt.core.binding import Binder
from superopt.core.declared import Declared
from superopt.core.errors import ErrorCollector, InputError, Placed, placed, placing, suggestion
from superopt.core.formulas import Scope, constant
from superopt.core.places import place_of
from superopt.core.quantities import YEAR
from superopt.models.flux import assembly
from superopt.models.flux.declaration import DeclaredFluxes
from superopt.models.flux.distillation import BinaryColumn
from superopt.models.flux.graph import FluxGraph
from superopt.models.flux.modelled import Grid, in_order
from superopt.models.flux.substances import Substances
from superopt.site.utility import seconds_on_stream, unpriced
from superopt.thermo.fluid import Fluid
from superopt.thermo.species.records import databank_record

ROLES = {"feeds": "feed", "products": "product", "wastes": "waste"}
SECTIONS = ("substances", "processes", "models", *ROLES, "utilities")
_SETTINGS = ("distillation", "work", "heat_integration", "approach", "U", "substances", "utilities", "operating_time")
_RESERVED = ("network", *ROLES)


def _is_plain(value: Any) -> bool:
    """Whether there is nothing to bind. Finding that out is far quicker than binding, in a large network."""
    if value is None or isinstance(value, float | int):
        return True
    if isinstance(value, Declared):
        return all(_is_plain(getattr(value, name)) for name in value.fields)
    return isinstance(value, dict | list) and all(map(_is_plain, value.values() if isinstance(value, dict) else value))


def check_sections(model: DeclaredFluxes) -> None:
    problems = ErrorCollector()
    for key in SECTIONS:
        if not isinstance(getattr(model, key), Mapping):
            problems.add(model.place, f"'{key}' as a whole cannot be a choice. Give its nodes a 'when' instead.")
        elif model.distillation is not None and getattr(model, key) and model.is_stated(key):
            problems.add(model.place, f"'distillation' makes all the nodes itself. Remove '{key}'.")
    problems.raise_any()
    if model.distillation is None and not (model.processes or model.models):
        problems.add(model.place, "the network has no process node. Add 'processes', 'models' or 'distillation'.")
    if model.distillation is None and model.U is not None and not model.utilities:
        problems.add(model.place, "area depends on the utilities' temperatures. Add 'utilities', or remove 'U'.")
    for keys in (("processes", "models"), tuple(ROLES)):
        taken = dict.fromkeys(_RESERVED, "the results")
        for key in keys:
            for name in getattr(model, key):
                if name in taken:
                    fix = "Rename it, and name its 'substances'." if key in ROLES else "Rename it."
                    problems.add(place_of(getattr(model, key), name, key), f"'{name}' is taken by {taken[name]}. {fix}")
                taken[name] = key
    problems.raise_any()


class Builder:
    def __init__(self, model: DeclaredFluxes, binder: Binder) -> None:
        self.model = model
        binder.currency = model.currency
        problems = ErrorCollector()
        self.settings = {}
        for key in _SETTINGS:
            with problems.at():
                self.settings[key] = binder.bind(getattr(model, key), path=key)
        with problems.at(model.place):
            self.fluid = self._fluid(binder)
        problems.raise_any()
        for place, doubt in unpriced(model.utilities):
            binder.warn(place, doubt)
        self.processes, self.boundaries, grids = {}, {}, {}
        for name, process in self._present("processes", binder):
            with self._at("processes", name, problems):
                self.processes[name] = constant(process).get if _is_plain(process) else binder.bind(process)
        for name, declared in self._present("models", binder):
            with self._at("models", name, problems):
                if self.fluid is None:
                    raise InputError("a model needs species. Give its inputs a 'composition'.")
                grids[name] = Grid(name, declared, binder, self.fluid)
        for key in ROLES:
            for name, exchange in getattr(model, key).items():
                with self._at(key, name, problems):
                    self.boundaries[key, name] = binder.select(exchange).measured(binder).get
        problems.raise_any()
        self.families = self._families(binder, problems)
        with problems.at(model.place):
            self.grids = in_order(grids, model.substances)
        problems.raise_any()

    def _present(self, key: str, binder: Binder) -> Iterator[tuple[str, Any]]:
        for name, node in getattr(self.model, key).items():
            node = binder.select(node)
            if node.when is None or binder.holds(binder.select(node.when)):
                yield name, node

    def _at(self, key: str, name: str, problems: ErrorCollector) -> Any:
        return problems.at(place_of(getattr(self.model, key), name, key))

    def _fluid(self, binder: Binder) -> Fluid | None:
        model = self.model
        thermo, names = (binder.fixed(binder.term(value), "") for value in (model.thermo, model.species))

        def identity(species: str) -> str:
            """One species may go by several names."""
            return species if species in thermo.species_data else databank_record(species)["cas"] or species

        problems, found = ErrorCollector(), {identity(species): species for species in names}
        for name, substance in model.substances.items():
            with self._at("substances", name, problems):
                for species in binder.select(binder.select(substance).composition) or ():
                    found.setdefault(identity(species), species)
        problems.raise_any()
        fluid: Fluid | None = thermo.fluid(list(found.values())) if found else None
        return fluid

    def _families(self, binder: Binder, problems: ErrorCollector) -> list[str]:
        """The outlets of models that are no declared substance, whether or not the model is present."""
        model = self.model
        models = {name: binder.select(declared) for name, declared in model.models.items()}
        taken = {name for declared in models.values() for name in declared.inputs}
        for key in ROLES:
            for name, exchange in getattr(model, key).items():
                taken.update(binder.fixed(binder.term(binder.select(exchange).substances), "") or [name])
        families: dict[str, None] = {}
        for declared in models.values():
            for key, family in declared.outputs.items():
                if family not in model.substances:
                    families[family] = None
                    if family not in taken:
                        hint = suggestion(family, sorted({*taken, *model.substances}))
                        place = place_of(declared.outputs, key, declared.place)
                        problems.add(place, f"no model, product or waste takes '{family}'. {hint}")
        return list(families)

    def build(self, scope: Scope) -> tuple[FluxGraph, BinaryColumn | None]:
        model, problems = self.model, ErrorCollector()
        given = {key: make(scope) for key, make in self.settings.items()}
        work, integration = given["work"], given["heat_integration"]
        seconds = seconds_on_stream(given["operating_time"])
        network = FluxGraph(
            integration="off" if integration == "classical" else integration,
            approach=given["approach"],
            U=given["U"],
            operating_time=seconds / YEAR,
            work_price=work.price,
            work_credit=work.credit,
            most_work=math.inf if work.max is None else work.max,
            origins=[*model.processes, *model.models],
            warnings=list(self.fluid.warnings) if self.fluid and model.models else [],
        )
        if given["distillation"] is not None:
            if given["distillation"].adiabatic:
                if network.integration != "off" and model.is_stated("heat_integration"):
                    fix = "Set 'heat_integration: classical', or 'adiabatic: false'."
                    raise InputError(placed(model.place, f"adiabatic trays exchange no heat. {fix}"))
                network.integration = "off"
            place = given["distillation"].place
            with placing(place if isinstance(place, Placed) else "distillation"):
                return network, BinaryColumn(given["distillation"], self.fluid, network)
        substances = Substances(network, self.fluid)
        for name, substance in given["substances"].items():
            with self._at("substances", name, problems):
                substances.declare(name, substance)
        substances.families |= {family: [] for family in self.families}
        problems.raise_any()
        for name, make in self.processes.items():
            with self._at("processes", name, problems):
                assembly.add_process(name, make(scope), substances)
        for grid in self.grids:
            with self._at("models", grid.name, problems):
                grid.add_nodes(substances, scope)
        for (key, name), make in self.boundaries.items():
            with self._at(key, name, problems):
                assembly.add_boundary(name, ROLES[key], make(scope), substances)
        for name, utility in given["utilities"].items():
            with self._at("utilities", name, problems):
                network.levels.append(assembly.level(name, utility, seconds))
        problems.raise_any()
        network.unpriced = [] if network.levels else ["heat"]
        if not (work.price or work.is_stated("price")):
            network.unpriced.append("work")
        network.levels = network.levels or assembly.unlimited_levels()
        assembly.warn_of_gaps(network, substances)
        return network, None
