"""A stream as another simulator reports it."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from superopt.core.errors import DesignError, InputError
from superopt.models.external.record_fields import entries, fault, keyed, quantity, word
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream

# Each way to give the amounts: the key by species, its unit, and the key of the total that it needs.
_BASES = (
    ("flows", "mol/s", ""),
    ("mass_flows", "kg/s", ""),
    ("fractions", "", "flow"),
    ("mass_fractions", "", "mass_flow"),
)
_KEYS = ("from", "to", "T", "P", "vapor_fraction", "volume_flow", "flow", "mass_flow", *(key for key, _, _ in _BASES))
_NOISE = 1e-9  # of the total: a solver's zero may be this far below it


class _NoSpecies:
    """Stands for the fluid of a study that lists no species."""

    names = species = warnings = ()
    molar_mass = lhv = np.zeros(0)

    def index(self, name: str) -> int:
        raise InputError(f"the study does not know '{name}'. List the species of the records under 'species'.")


NO_SPECIES = cast(Fluid, _NoSpecies())


def position(fluid: Fluid, species: str, path: str) -> int:
    try:
        return fluid.index(species)
    except InputError as error:
        raise fault(path, str(error)) from None


class RecordedStream:
    """Its numbers are the simulator's own. One that it left out fails the design only if something needs it."""

    def __init__(self, name: str, given: Any, fluid: Fluid) -> None:
        self.name, self.fluid = name, fluid
        self.path = path = f"streams.{name}"
        record = keyed(given, path, _KEYS)
        self.source, self.target = word(record, "from", path), word(record, "to", path)
        self.T = quantity(record.get("T"), f"{path}.T", "K", above=0)
        self.P = quantity(record.get("P"), f"{path}.P", "Pa", above=0)
        units = {"vapor_fraction": "", "volume_flow": "m^3/s", "flow": "mol/s", "mass_flow": "kg/s"}
        self.given = {k: quantity(record[k], f"{path}.{k}", unit, least=0) for k, unit in units.items() if k in record}
        if self.given.get("vapor_fraction", 0) > 1:
            raise fault(f"{path}.vapor_fraction", f"{self.given['vapor_fraction']:g} is above 1.")
        self.known_flows = self._amounts(record)
        if self.known_flows is None:
            self.mass_flow = self._needed("mass_flow")
            return
        totals = {"flow": float(self.known_flows.sum()), "mass_flow": float(self.known_flows.dot(fluid.molar_mass))}
        for key, total in totals.items():
            if abs(self.given.setdefault(key, total) - total) > 0.01 * max(total, self.given[key]):
                raise fault(f"{path}.{key}", f"it is {self.given[key]:g} {units[key]}, but the species make {total:g}.")
        self.mass_flow = self.given["mass_flow"]

    def _amounts(self, record: Mapping[str, Any]) -> Array | None:
        bases = [basis for basis in _BASES if basis[0] in record]
        if len(bases) > 1:
            raise fault(self.path, f"give only one of {bases[0][0]} and {bases[1][0]}.")
        if not bases:
            is_empty = self.given.get("mass_flow", self.given.get("flow")) == 0
            return np.zeros(len(self.fluid.names)) if is_empty else None
        key, unit, total = bases[0]
        path, fluid = f"{self.path}.{key}", self.fluid
        amounts = np.zeros(len(fluid.names))
        for species, value in entries(record[key], path).items():
            at = f"{path}.{species}"
            amounts[position(fluid, species, at)] += quantity(value, at, unit)
        if amounts.size and amounts.min() < -_NOISE * max(amounts.max(), _NOISE):
            raise fault(f"{path}.{fluid.names[amounts.argmin()]}", "it is negative.")
        amounts = np.maximum(amounts, 0.0)
        moles = amounts / fluid.molar_mass if key.startswith("mass") else amounts
        if not total:
            return moles
        # Either total serves either kind of fraction.
        total = next((key for key in (total, "flow", "mass_flow") if key in self.given), total)
        if self._needed(total) == 0:
            return 0 * moles
        if abs(amounts.sum() - 1) > 1e-3:
            raise fault(path, f"they add up to {amounts.sum():g}, not to 1.")
        return np.asarray(moles * self.given[total] / (moles.sum() if total == "flow" else moles.dot(fluid.molar_mass)))

    def _needed(self, key: str) -> float:
        if key not in self.given:
            raise fault(f"{self.path}.{key}", "it is missing, and this study needs it.")
        return self.given[key]

    @property
    def flows(self) -> Array:
        if self.known_flows is None:
            raise fault(self.path, "this study needs its composition. Give its flows, mass_flows or fractions.")
        return self.known_flows

    @property
    def flow(self) -> float:
        return self.given["flow"] if "flow" in self.given else float(self.flows.sum())

    @property
    def volume_flow(self) -> float:
        return self._needed("volume_flow")

    @property
    def vapor_fraction(self) -> float:
        """The simulator's, or else that of the study's property model."""
        if "vapor_fraction" in self.given or self.known_flows is None:
            return self._needed("vapor_fraction")
        return self.flashed.vapor_fraction

    def __getitem__(self, species: str) -> float:
        return float(self.flows[self.fluid.index(species)])

    @functools.cached_property
    def flashed(self) -> Stream:
        """By the study's property model. Where that finds other phases, as it may at saturation, the record's hold."""
        try:
            stream = self.fluid.tp(self.flows, self.T, self.P)
            stated = self.given.get("vapor_fraction", stream.vapor_fraction)
            if abs(stream.vapor_fraction - stated) > 0.02 and self.flow > 0:
                # It fails above the critical point, where either name for the phase will do.
                with contextlib.suppress(DesignError):
                    return self.fluid.pv(self.flows, self.P, stated)
        except DesignError as error:
            if self.known_flows is None:
                raise
            raise DesignError(f"{self.path}: {error.cause}", error.detail) from None
        return stream
