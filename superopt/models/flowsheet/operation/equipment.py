"""Units as they were built: with the design's sizes, whatever flows through them."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

from superopt.core.fields import Number
from superopt.models.flowsheet.solution import Solution
from superopt.models.flowsheet.symbols import ENERGIES
from superopt.thermo.fluid import Stream
from superopt.units.base import Result, Unit
from superopt.units.bed import AMOUNTS, Bed
from superopt.units.exchanger import INTERVALS, TOUCHING, Exchanger
from superopt.units.exchanger_profile import Profile, conductance
from superopt.units.multistream import MultiStreamExchanger
from superopt.units.pressure import Compressor, CompressorTrain, Valve
from superopt.units.refrigeration import Refrigeration
from superopt.units.stirred_tank import CSTR
from superopt.units.towers import Tower

_SIZE_UNITS = ("m", "m^2", "m^3", "kg", "W/K")
_NEGLIGIBLE = 1e-5  # of the plant's largest power or duty: what a converged loop may leave in an idle unit


class Rating(NamedTuple):
    """The `Operation`'s values for one unit."""

    turndown: float
    overload: float
    film_exponent: float


def sizing_rules(unit: Unit) -> Collection[str]:
    """The parameters that only say how large to build a unit, and so mean nothing once it stands."""
    if isinstance(unit, Bed):
        return (*unit.at_most_one[0], *AMOUNTS, "length")
    return ("residence_time",) if isinstance(unit, CSTR) else ("approach",) if isinstance(unit, Exchanger) else ()


class Built:
    """One unit of a solved design. `free` are the parameters that a case sets or adjusts itself."""

    def __init__(self, design: Solution, name: str, rating: Rating, free: Collection[str]) -> None:
        unit = self.unit = design.units[name]
        self.inlets, self.result, self.rating = design.inlets(name), design.results[name], rating
        numbers = {key: field for key, field in unit.fields.items() if isinstance(field, Number) and key not in free}
        self.sizes = {key: getattr(unit, key) for key, f in numbers.items() if f.whole or f.unit in _SIZE_UNITS}
        if isinstance(unit, Bed | CSTR):
            kept = ("area", "length") if isinstance(unit, Bed) else ("volume",)
            self.sizes |= dict.fromkeys(sizing_rules(unit)) | {k: self.result.values[k] for k in kept if k not in free}
        # A valve's drop is a setting, and a tower's is mostly the head of its liquid.
        frictional = () if isinstance(unit, Valve | Tower) else numbers
        self.drops = [key for key in frictional if key.endswith("pressure_drop") and getattr(unit, key)]

    def fixed(self, unit: Unit) -> Unit:
        """`unit`, as a case's values make it, with the design's sizes."""
        unit = unit.changed(**self.sizes)
        if not self.drops and not isinstance(unit, _RATED):
            return unit
        plain: Any = type(unit)
        return _recast(unit, _rated_class(plain)).changed(_built=self)

    def flow_share(self, inlets: Sequence[Stream], side: int | None = None) -> float:
        """The mass flow over the design's, of one inlet or of all."""
        part = slice(None) if side is None else slice(side, side + 1)
        design = sum([inlet.mass_flow for inlet in self.inlets[part]])
        return sum([inlet.mass_flow for inlet in inlets[part]]) / design if design else 1.0

    def with_friction(self, unit: Unit, inlets: Sequence[Stream]) -> Unit:
        """A drop goes with the square of the flow, unless the study's own expression has changed it."""
        changes: dict[str, Any] = {}
        for key in self.drops:
            port = key.removesuffix("_pressure_drop")
            if (drop := getattr(unit, key)) == getattr(self.unit, key):
                side = unit.inlets.index(port) if port in unit.inlets else None
                changes[key] = drop * self.flow_share(inlets, side) ** 2
        if isinstance(unit, MultiStreamExchanger):
            changes["sides"] = {
                name: side.changed(pressure_drop=side.pressure_drop * self.flow_share(inlets, n) ** 2)
                for n, (name, side) in enumerate(unit.sides.items())
            }
        return unit.changed(**changes)

    @functools.cached_property
    def design_UA(self) -> float:
        """On the grid of temperatures that rating uses, so that the design's inlets give the design's duty."""
        if not (heat := self.result.values["transferred"]):
            return 0.0
        hot, cold = (i.at(P=o.P, H=i.H) for i, o in zip(self.inlets, self.result.outlets, strict=True))
        along, hot_T, cold_T = Profile(hot, cold, TOUCHING, INTERVALS).passing(heat)[0]
        return conductance(along, hot_T - cold_T)

    def exchanged(self, unit: Exchanger, inlets: Sequence[Stream]) -> Result:
        """A bypass holds an outlet temperature for as long as the surface suffices. Each film has half of 1/U."""
        assert isinstance(self.unit, Exchanger)
        films = [max(self.flow_share(inlets, side), 1e-9) ** self.rating.film_exponent for side in range(2)]
        UA = (self.design_UA if unit.UA is None else unit.UA) * unit.U / self.unit.U * 2 / (1 / films[0] + 1 / films[1])
        result = None if unit.hot_T is None and unit.cold_T is None else unit.run(*inlets)
        if result is None or result.values["UA"] > UA:
            result = unit.changed(approach=None, hot_T=None, cold_T=None, UA=UA).run(*inlets)
        result.limits, result.warnings, result.values["area"] = {}, (), self.result.values["area"]
        return result

    def spilled(self, inlets: Sequence[Stream], result: Result) -> Result:
        """Below its turndown a compressor works on its least intake, and the work on what goes back is lost."""
        if result.power > 0 and self.result.power > 0:
            if isinstance(self.unit, Refrigeration):
                share = result.values["load"] / self.result.values["load"]
            else:
                share = inlets[0].volume_flow / self.inlets[0].volume_flow
            wasted = result.power * max(self.rating.turndown / share - 1, 0.0)
            result.power, result.loss = result.power + wasted, result.loss + wasted
        return result

    def overloads(self, result: Result, largest: float) -> Iterator[tuple[str, float]]:
        """Margins against what the unit was bought for. `largest` is the plant's greatest power or duty."""
        allowed = 1 + self.rating.overload
        for key in ("power", "heating", "cooling"):
            design, now = abs(ENERGIES[key](self.result)), abs(ENERGIES[key](result))
            if design or now:
                excess = now - allowed * design - _NEGLIGIBLE * largest
                yield f"its {key} exceeds the design's", excess / max(design, 0.01 * largest, 1.0)
        if isinstance(self.unit, MultiStreamExchanger) and (UA := self.result.values["UA"]):
            yield "it needs more than the design's UA", result.values["UA"] / UA - allowed - _NEGLIGIBLE


_COMPRESSORS = (Compressor, CompressorTrain, Refrigeration)
_RATED = (*_COMPRESSORS, Exchanger, MultiStreamExchanger)


class _Rated(Unit):
    """Mixed into the class of a unit whose behaviour depends on how far its flows are from the design's."""

    _built: Built
    _plain: ClassVar[type[Unit]]

    def run(self, *inlets: Any, **unused: Any) -> Result:
        return self._rated(inlets, lambda unit: unit.run(*inlets))

    def rerun(self, inlets: Sequence[Stream], last: Result | None) -> Result:
        return self._rated(inlets, lambda unit: unit.rerun(inlets, last))

    def _rated(self, inlets: Sequence[Stream], solve: Any) -> Result:
        unit = self._built.with_friction(_recast(self, self._plain), inlets)
        if isinstance(unit, Exchanger):
            return self._built.exchanged(unit, inlets)
        result: Result = solve(unit)
        return self._built.spilled(inlets, result) if isinstance(unit, _COMPRESSORS) else result


@functools.cache
def _rated_class(cls: Any) -> type[Unit]:
    """It keeps the name and the module, which messages give and by which a plug-in is told."""
    return type(cls.__name__, (_Rated, cls), {"_plain": cls, "__module__": cls.__module__})


def _recast(unit: Unit, cls: type[Unit]) -> Unit:
    twin = object.__new__(cls)
    vars(twin).update(vars(unit))
    return twin
