"""A study's sections, run on another simulator's records, and the names that read those: `flue.mass_flow.CO2`."""

from __future__ import annotations

import difflib
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from superopt.analyses.plant import Outline, enclosing
from superopt.analyses.registry import SECTIONS
from superopt.core.binding import Binder, Results
from superopt.core.details import Details
from superopt.core.errors import DesignError, InputError, placing, suggestion
from superopt.core.formulas import Path, Scope, Term, result
from superopt.models.external.record_fields import as_json
from superopt.models.external.record_tables import describe
from superopt.models.external.recorded_stream import NO_SPECIES, RecordedStream
from superopt.models.external.records import RECORD_KEYS, RecordedPlant
from superopt.problem.analysed import PLANT, AnalysedModel, Analyses, Maker, Reports
from superopt.problem.model import Case
from superopt.thermo.fluid import Fluid

_RECORDS = "<records>"
_MOST_SHAPES = 256
_STATES = {"T": "K", "P": "Pa", "vapor_fraction": "", "volume_flow": "m^3/s"}
_AMOUNTS = {"flow": "mol/s", "mass_flow": "kg/s", "lhv": "W", "fraction": "", "mass_fraction": ""}
ENERGIES = ("power", "duty", "heating", "cooling")

Reader = Callable[[RecordedPlant], float]
Streams = Callable[[RecordedPlant], Sequence[RecordedStream]]


class RecordsCase(Case):
    """For one structure. The sections are checked against each new set of names that the records bring."""

    def __init__(self, model: AnalysedModel, binder: Binder, outputs: Results | None) -> None:
        binder.currency = model.currency(binder)
        self.fluid = _fluid(model, binder)
        self.outputs = set(outputs.names()) if outputs else set()
        outline = Outline(self.fluid, has_own_kinds=True, missed=[])
        self.sections = Analyses(model, binder, outline, lambda reports: RecordSymbols(self.fluid, reports, outputs))
        self._symbols = RecordSymbols(self.fluid, self.sections.reports, None)
        self._prepared: dict[Any, tuple[dict[str, Maker], list[str]]] = {}

    def symbol(self, path: Path) -> Term | None:
        return self._symbols.symbol(path)

    def names(self) -> Iterable[str]:
        return self._symbols.names()

    def solve(self, scope: Scope) -> Mapping[str, float]:
        return self.read({}, scope)

    def read(self, returned: Mapping[str, Any], scope: Scope) -> Mapping[str, float]:
        """Reads the records among what the model returned, and gives the sections' limits."""
        for key in (key for key in returned if key not in RECORD_KEYS and key not in self.outputs):
            near = difflib.get_close_matches(str(key).lower(), RECORD_KEYS, 1, 0.65)
            if near and near[0] not in returned and isinstance(returned[key], Mapping):
                raise DesignError(f"the model returned '{key}', which is no record", f"Did you mean '{near[0]}'?")
        # An output may be called `power` too.
        scope[_RECORDS] = {
            key: returned[key]
            for key in RECORD_KEYS
            if key in returned and (key not in self.outputs or isinstance(returned[key], Mapping))
        }
        plant = RecordedPlant(scope[_RECORDS], self.fluid)
        return self.sections.run(plant, scope, self._for(plant)[0])

    def _for(self, plant: RecordedPlant) -> tuple[dict[str, Maker], list[str]]:
        shape = plant.shape()
        if shape not in self._prepared:
            if len(self._prepared) >= _MOST_SHAPES:
                self._prepared.clear()
            outline = plant.outline()
            try:
                self._prepared[shape] = self.sections.prepared(outline), outline.missed or []
            except InputError as error:
                raise DesignError("the study does not fit the records", " ".join(error.problems)) from None
        return self._prepared[shape]

    def kept(self, scope: Scope) -> dict[str, Any]:
        """The records as JSON, which `read` takes again."""
        return {key: as_json(value) for key, value in scope[_RECORDS].items()}

    def details(self, scope: Scope) -> Details:
        plant: RecordedPlant = scope[PLANT]
        details = describe(plant)
        self.sections.add_details(details, scope)
        known = [*plant.units, *plant.streams]
        for name in self._for(plant)[1]:
            near = "".join(f" Did you mean '{one}'?" for one in difflib.get_close_matches(name, known, 1))
            details.warnings.append(f"the study names '{name}', which this design's records do not have.{near}")
        details.warnings = list(dict.fromkeys([*plant.warnings, *details.warnings]))
        return details


def _fluid(model: Any, binder: Binder) -> Fluid:
    if "species" not in model.fields:
        return NO_SPECIES
    place = getattr(model.species, "places", {}).get(0, "species")
    species, thermo = (binder.fixed(binder.term(value), place) for value in (model.species, model.thermo))
    with placing(place):
        fluid: Fluid = thermo.fluid(species)
    return fluid


class RecordSymbols:
    """Which streams and units there are shows only when the model has run, so a name is looked up then."""

    def __init__(self, fluid: Fluid, reports: Reports, outputs: Results | None) -> None:
        self.fluid, self.reports, self.outputs = fluid, reports, outputs

    def names(self) -> Iterable[str]:
        yield from self.outputs.names() if self.outputs else ()
        yield from (f"plant.{key}" for key in ENERGIES)
        yield from (f"{section}.{key}" for section, keys in self.reports.items() for key in keys)

    def symbol(self, path: Path) -> Term | None:
        if self.outputs and (output := self.outputs.symbol(path)):
            return output
        if len(path) < 2:
            return None
        reader, unit = self._find(path)
        term = result(lambda scope: reader(scope[PLANT]), unit)
        return replace(term, role="level") if path[-1] in ("T", "P") else term

    def _find(self, path: Path) -> tuple[Reader, str]:
        head, key, last = path[0], ".".join(path[1:]), path[-1]
        if key in self.reports.get(head, ()):
            return lambda plant: plant.findings[head].values[key], self.reports[head][key]
        if head in self.reports:
            raise InputError(f"'{head}' has no result '{key}'. {suggestion(key, self.reports[head])}")
        if last in ENERGIES and (head == "total()" or not head.endswith("()")):
            owner = ".".join(path[head == "total()" : -1])
            return lambda plant: energy(plant, "" if owner == "plant" else owner, last), "W"
        if path[:-1] == ("plant", "conversion"):
            fed, left = (self._amount(_streams(end), "flow", last) for end in ("feeds", "products"))
            return lambda plant: 1 - left(plant) / fed(plant), ""
        if head.endswith("()"):
            raise InputError(f"of records, only total() of {', '.join(ENERGIES)} is known. Return this as an output.")
        if last in _STATES and head not in ("feeds", "products"):
            streams, state = _streams(".".join(path[:-1])), operator.attrgetter(last)
            return lambda plant: state(streams(plant)[0]), _STATES[last]
        if len(path) > 2 and path[-2] in _AMOUNTS:
            return self._amount(_streams(".".join(path[:-2])), path[-2], last), _AMOUNTS[path[-2]]
        if last in _AMOUNTS:
            return self._amount(_streams(".".join(path[:-1])), last, ""), _AMOUNTS[last]
        if head in SECTIONS:
            raise InputError(f"'{head}.{key}' is not known here: it needs a '{head}' section, worked out earlier.")
        raise InputError(f"a record has no '{last}'. {suggestion(last, [*_STATES, *_AMOUNTS, *ENERGIES])}")

    def _amount(self, streams: Streams, key: str, species: str) -> Reader:
        fluid = self.fluid
        if not species and key in ("flow", "mass_flow"):
            return lambda plant: sum([getattr(stream, key) for stream in streams(plant)], 0.0)
        if not species and (key != "lhv" or not fluid.names):
            raise InputError(f"name the species, as in {key}.CO2, and list them all under 'species'.")
        every = fluid.lhv if key == "lhv" else fluid.molar_mass if "mass" in key else np.ones(len(fluid.names))
        weights = every * (np.arange(len(every)) == fluid.index(species)) if species else every

        def total(plant: RecordedPlant, weights: np.ndarray = weights) -> float:
            return float(sum([stream.flows.dot(weights) for stream in streams(plant)]))

        return (lambda plant: total(plant) / total(plant, every)) if "fraction" in key else total


def _streams(name: str) -> Streams:
    def find(plant: RecordedPlant) -> Sequence[RecordedStream]:
        if name in plant.streams:
            return (plant.streams[name],)
        if name in ("feeds", "products"):
            return [plant.streams[one] for one in getattr(plant, name)]
        raise DesignError(f"the records have no stream '{name}'", suggestion(name, plant.streams))

    return find


def energy(plant: RecordedPlant, owner: str, key: str) -> float:
    """Of a unit or a group, or of the whole plant if `owner` is empty."""
    if owner and not any(owner in enclosing(unit) for unit in plant.units):
        raise DesignError(f"the records have no unit '{owner}'", suggestion(owner, plant.units))
    if key == "power":
        return sum([power for unit, power in plant.powers.items() if not owner or owner in enclosing(unit)], 0.0)
    duties = [duty.Q for unit, duty in plant.duties() if not owner or owner in enclosing(unit)]
    if key == "duty":
        return sum(duties, 0.0)
    return sum([abs(Q) for Q in duties if (Q > 0) == (key == "heating")], 0.0)
