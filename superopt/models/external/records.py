"""The records that a function or a program returns, checked, as a `Plant`."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from superopt.analyses.economics.cost_models import SIZES
from superopt.analyses.plant import FIRED, Outline, Plant, enclosing
from superopt.core.errors import suggestion
from superopt.core.quantities import ATMOSPHERE, measure
from superopt.models.external.record_fields import any_quantity, by_unit, entries, fault, keyed, quantity, shown, word
from superopt.models.external.recorded_stream import RecordedStream, position
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid
from superopt.units.base import Duty, Equipment

RECORD_KEYS = ("streams", "duties", "power", "equipment", "inventories")
SIZE_UNITS = SIZES | {"temperature": "K", "lowest_temperature": "K", "count": ""}
_DUTY_KEYS = ("Q", "T_in", "T_out", "inlet", "outlet", "P", "name", "phase_change")
_SAME_STATE = 2.0  # K between the simulator's temperature and the property model's


class RecordedPlant(Plant):
    """Reading raises a `DesignError` that names the first field at fault."""

    streams: dict[str, RecordedStream]

    def __init__(self, records: Mapping[str, Any], fluid: Fluid) -> None:
        self.fluid, self.findings, self.warnings = fluid, {}, list[str]()
        given = {key: entries({} if records.get(key) is None else records[key], key) for key in RECORD_KEYS}
        self.streams = {name: RecordedStream(name, one, fluid) for name, one in given["streams"].items()}
        self.feeds = tuple(name for name, stream in self.streams.items() if not stream.source)
        self.products = tuple(name for name, stream in self.streams.items() if not stream.target)
        self._inlets: dict[str, list[RecordedStream]] = {}
        self._outlets: dict[str, list[RecordedStream]] = {}
        for stream in self.streams.values():
            self._inlets.setdefault(stream.target, []).append(stream)
            self._outlets.setdefault(stream.source, []).append(stream)
        self._pressures: dict[str, float] = {}
        self.powers = {unit: quantity(one, f"power.{unit}", "W") for unit, one in given["power"].items()}
        self._duties = [(unit, self._duty(unit, one, at)) for unit, one, at in by_unit(given, "duties")]
        self._equipment = [(unit, self._item(unit, one, at)) for unit, one, at in by_unit(given, "equipment")]
        self._inventories = {unit: self._held(unit, one) for unit, one in given["inventories"].items()}
        self._served = {unit for key in RECORD_KEYS[1:] for unit in given[key]}
        named = (*self._inlets, *self._outlets, *(unit for key in RECORD_KEYS[1:] for unit in given[key]))
        self.units = tuple(unit for unit in dict.fromkeys(named) if unit)

    def _duty(self, unit: str, given: Any, path: str) -> Duty:
        record = keyed(given, path, _DUTY_KEYS)
        Q, name = quantity(record.get("Q"), f"{path}.Q", "W"), word(record, "name", path)
        ends: list[RecordedStream | None] = []
        levels = []
        for key, level in (("inlet", "T_in"), ("outlet", "T_out")):
            stream = self.streams.get(word(record, key, path))
            if key in record and stream is None:
                raise fault(f"{path}.{key}", f"no stream has this name. {suggestion(record[key], self.streams)}")
            if key in record and level in record:
                raise fault(path, f"give only one of {key} and {level}.")
            ends.append(stream)
            levels.append(stream.T if stream else quantity(record.get(level), f"{path}.{level}", "K", above=0))
        if "P" in record:
            self._pressures[unit] = quantity(record["P"], f"{path}.P", "Pa", above=0)
        elif ends[1] and unit not in self._outlets:
            self._pressures[unit] = ends[1].P
        if Q * (levels[1] - levels[0]) < 0 and abs(levels[1] - levels[0]) > _SAME_STATE:
            does, gets = ("takes in", "colder") if Q > 0 else ("gives off", "hotter")
            self.warnings.append(f"{path}: it {does} heat, yet gets {gets}. Q is positive for heat into the process")
        vapor = [end.given["vapor_fraction"] for end in ends if end and "vapor_fraction" in end.given]
        boils = record.get("phase_change", len(set(vapor)) == 2)
        if not isinstance(boils, bool):
            raise fault(f"{path}.phase_change", f"it must be true or false, not {shown(boils)}.")
        straight = Duty(Q, levels[0], levels[1], name=name, phase_change=boils)
        flashed = [end.flashed for end in ends if end and end.known_flows is not None and end.mass_flow > 0]
        if len(flashed) < 2 or not Q:
            return straight
        if any(abs(stream.T - T) > _SAME_STATE for stream, T in zip(flashed, levels, strict=True)):
            self.warnings.append(f"{path}: the study's property model finds other phases, so its curve is straight")
            return straight
        return straight._replace(start=flashed[0], end=flashed[1])

    def _item(self, unit: str, given: Any, path: str) -> Equipment:
        record, sizes = entries(given, path), {}
        if not (kind := word(record, "kind", path)):
            raise fault(f"{path}.kind", "it is missing. Say what to buy, such as exchanger, compressor or vessel.")
        for key in (key for key in record if key not in ("kind", "name")):
            if key in SIZE_UNITS:
                sizes[key] = quantity(record[key], f"{path}.{key}", SIZE_UNITS[key], least=0)
            elif near := difflib.get_close_matches(_SHORT.get(key, key.lower()), SIZE_UNITS, 1, 0.8):
                raise fault(f"{path}.{key}", f"there is no such size. Did you mean '{near[0]}'?")
            else:
                sizes[key] = any_quantity(record[key], f"{path}.{key}")[0]
        if "pressure" not in sizes and (streams := [*self.inlets(unit), *self.outlets(unit)]):
            sizes["pressure"] = max([stream.P for stream in streams])
        if "volume" not in sizes and {"diameter", "length"} <= sizes.keys():
            sizes["volume"] = math.pi / 4 * sizes["diameter"] ** 2 * sizes["length"]
        if power := [sizes[key] for key in ("power", "fluid_power") if key in sizes]:
            sizes = {"power": power[0], "fluid_power": power[0]} | sizes
        return Equipment(kind, sizes, word(record, "name", path))

    def _held(self, unit: str, given: Any) -> Array:
        path, moles = f"inventories.{unit}", np.zeros(len(self.fluid.names))
        if unit not in self._inlets and unit not in self._outlets:
            known = [name for name in (*self._inlets, *self._outlets) if name]
            raise fault(path, f"no stream goes 'from' or 'to' this unit. {suggestion(unit, known)}")
        for species, value in entries(given, path).items():
            at = f"{path}.{species}"
            index = position(self.fluid, species, at)
            if any_quantity(value, at)[1] == measure("kg").dimension:
                moles[index] += quantity(value, at, "kg", least=0) / self.fluid.molar_mass[index]
            else:
                moles[index] += quantity(value, at, "mol", least=0)
        return moles

    def inlets(self, unit: str) -> Sequence[RecordedStream]:
        return self._inlets.get(unit, ())

    def outlets(self, unit: str) -> Sequence[RecordedStream]:
        return self._outlets.get(unit, ())

    def duties(self) -> Sequence[tuple[str, Duty]]:
        return [(unit, duty) for unit, duty in self._duties if duty.Q]

    def power(self) -> float:
        return sum(self.powers.values(), 0.0)

    def equipment(self) -> Sequence[tuple[str, Equipment]]:
        return self._equipment

    def inventory(self, unit: str) -> Array | None:
        return self._inventories.get(unit)

    def working_units(self) -> Mapping[str, bool]:
        return {unit: unit in self._served for unit in self.units}

    def pressure(self, unit: str) -> float:
        if unit not in self._pressures and unit not in self._outlets:
            self.warnings.append(f"duties.{unit}: it has no 'P', so its exchanger is priced for 1 atm")
            return ATMOSPHERE
        return self._pressures.get(unit) or super().pressure(unit)

    def shape(self) -> tuple[Any, ...]:
        """Equal for designs that have one outline."""
        wiring = tuple([(name, stream.source, stream.target) for name, stream in self.streams.items()])
        return wiring, self.units, tuple([(unit, item.kind) for unit, item in self._equipment if item.kind in FIRED])

    def outline(self) -> Outline:
        declared, missed = {group for unit in self.units for group in enclosing(unit)}, list[str]()

        def stream(name: str) -> str | None:
            if name in self.streams:
                return name
            if name not in declared:
                missed.append(name)
            return self.outlets(name)[0].name if len(self.outlets(name)) == 1 else None

        units = [unit for unit in self.units if unit in self._inlets or unit in self._inventories]
        fired = {unit: item.kind for unit, item in self._equipment if item.kind in FIRED}
        return Outline(self.fluid, declared, units, self.feeds, self.products, stream, fired, True, missed)


_SHORT = {"P": "pressure", "p": "pressure", "T": "temperature", "A": "area", "V": "volume", "Q": "duty"}
