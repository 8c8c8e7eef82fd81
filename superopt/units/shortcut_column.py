"""A distillation column designed by shortcut methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from superopt.core.errors import DesignError, InputError
from superopt.core.fields import number, option, text
from superopt.distillation.shortcut import KeySpecs, Split, condition, separate
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Result
from superopt.units.mixing import pressure_rise
from superopt.units.towers import DIMENSIONS, DeferredResult, Shell, Tower, phase_change, sections_of

REFLUX_FACTOR = 1.2
COLDEST = 0.6  # of the dew point without gases; a bubble point below this is no way to run a condenser
UNCONDENSED = {"the distillate holds gas that cannot be condensed: vent it, or remove it first": 1.0}


def _share(description: str) -> Any:
    return number("", description, None, above=0, most=1 - 1e-9)


class SimpleColumn(Tower):
    """One feed, a condenser and a reboiler. A subclass says what is to be split."""

    abstract = True
    outlets: tuple[str, ...] = ("top", "bottom")
    reports = {
        "reflux_ratio": "", "min_reflux": "", "stages": "", "min_stages": "", "boilup": "mol/s",
        "condenser_duty": "W", "reboiler_duty": "W", **DIMENSIONS,
    }  # fmt: skip

    def designed(self, inlet: Stream, split: Split, reflux: float, overhead: Sequence[Stream]) -> Result:
        """Close the balances. `overhead` is the distillate, and then any vent."""
        fluid, top, D = inlet.fluid, overhead[0], split.distillate
        bottom = fluid.pv(split.feed - split.top, top.P, 0.0)
        overhead_H = sum([stream.H for stream in overhead])
        released = max(split.top_H - overhead_H, 0.0)
        per_reflux = split.latent * D
        cooling = released + reflux * per_reflux
        heating = overhead_H + bottom.H + cooling - inlet.H
        if heating < 0:  # the feed brings more heat than this reflux takes up
            reflux, cooling, heating = reflux - heating / per_reflux, cooling - heating, 0.0
        outlets, state = (top, bottom, *overhead[1:]), (split, (reflux + 1) * D, heating / split.bottom_latent)
        return DeferredResult(
            outlets, state, lambda: self._result(inlet, outlets, state, reflux, cooling, heating), self
        )

    def _result(
        self, inlet: Stream, outlets: Sequence[Stream], state: Any, reflux: float, cooling: float, heating: float
    ) -> Result:
        (top, bottom, *vents), (split, _, boilup) = outlets, state
        limits = pressure_rise(inlet, top.P)
        if reflux <= split.least_reflux:
            limits["the reflux is below the minimum"] = (split.least_reflux + 1) / (reflux + 1) - 1 + 1e-6
        warnings = split.warnings()
        if not vents and split.gas > 0 and top.T < split.top_T - 30:
            warnings += (f"dissolved gas brings the condenser down to {top.T:.0f} K; consider venting it",)
        return Result(
            *outlets,
            heat=(
                phase_change(-cooling, max(split.top_T, top.T), top.T, "condenser"),
                phase_change(heating, bottom.T, bottom.T, "reboiler"),
            ),
            limits=limits,
            warnings=(*warnings, *self.product_warnings(top, bottom)),
            state=state,
            reflux_ratio=reflux,
            min_reflux=split.least_reflux,
            stages=split.stages(reflux),
            min_stages=split.least_stages,
            boilup=boilup,
            condenser_duty=cooling,
            reboiler_duty=heating,
        )

    def product_warnings(self, top: Stream, bottom: Stream) -> tuple[str, ...]:
        return ()

    def impossible(self, inlet: Stream, split: Split, limits: dict[str, float]) -> Result:
        products = [split.top, split.feed - split.top, 0 * split.top]
        return self.unsolved(inlet, products[: len(self.outlets)], limits)

    def condensed(self, inlet: Stream, split: Split, reflux: float, vapor_fraction: float = 0.0) -> Result:
        if limits := split.limits():
            return self.impossible(inlet, split, limits)
        try:
            top = inlet.fluid.pv(split.top, self.P or inlet.P, vapor_fraction)
        except DesignError:
            return self.impossible(inlet, split, UNCONDENSED)
        if split.gas > 0 and top.T < COLDEST * split.top_T:
            return self.impossible(inlet, split, UNCONDENSED)
        return self.designed(inlet, split, reflux, [top])

    def shells(self, result: Result) -> Sequence[Shell]:
        split, vapor, boilup = result.state
        return [Shell("", sections_of(split, vapor, boilup, result.outlets[0].P, reboiler=True))]

    def pooled(self, result: Result) -> Array:
        above, below = self.shells(result)[0].sections
        top = result.outlets[0]
        return (above.liquid + top.flow * (1 - top.vapor_fraction)) * above.x + below.liquid * below.x


class ShortcutColumn(SimpleColumn):
    """A column designed for a split between two keys (Fenske, Underwood, Gilliland, Kirkbride).

    Give two of the recoveries and purities. With `condenser_T` it has a third outlet, `vent`, for light gases.
    """

    at_most_one = (("reflux_factor", "reflux_ratio"),)

    light_key: str = text("The least volatile species that should go to the top.")
    heavy_key: str = text("The most volatile species that should go to the bottom.")
    light_recovery: float | None = _share("Share of the light key that goes overhead, with what is vented.")
    heavy_recovery: float | None = _share("Share of the heavy key that goes to `bottom`.")
    top_purity: float | None = _share("Fraction of the light key in `top`.")
    bottom_purity: float | None = _share("Fraction of the heavy key in `bottom`.")
    basis: str = option(("mole", "mass"), "Of the purities.", "mole")
    reflux_factor: float | None = number("", f"Reflux over its minimum; {REFLUX_FACTOR} by default.", None, above=1)
    reflux_ratio: float | None = number("", "Reflux over distillate, in place of the factor.", None, above=0)
    condenser: str = option(("total", "partial"), "A partial condenser gives `top` as a vapour.", "total")
    condenser_T: float | None = number("K", "What stays vapour at this temperature leaves by `vent`.", None, above=0)

    @property
    def outlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("top", "bottom") if self.condenser_T is None else ("top", "bottom", "vent")

    def check(self, fluid: Fluid) -> None:
        if sum(getattr(self, name) is not None for name in KeySpecs._fields) != 2:
            raise InputError(f"give exactly two of: {', '.join(KeySpecs._fields)}.")
        if self.condenser_T is not None and self.condenser != "total":
            raise InputError("'condenser_T' needs a total condenser, to which it adds a vent. Remove one of them.")
        if fluid.index(self.light_key) == fluid.index(self.heavy_key):
            raise InputError("the light and the heavy key are one species. Name two.")
        if self.light_recovery and self.heavy_recovery and self.light_recovery + self.heavy_recovery <= 1:
            raise InputError("these recoveries separate nothing. Raise them until they add up to more than 1.")

    def run(self, inlet: Stream) -> Result:
        if inlet.flow == 0:
            return self.idle(inlet)
        fluid, P, nan = inlet.fluid, self.P or inlet.P, math.nan
        keys = fluid.index(self.light_key), fluid.index(self.heavy_key)
        specs = KeySpecs(
            self.light_recovery or nan, self.heavy_recovery or nan, self.top_purity or nan, self.bottom_purity or nan
        )
        weights = np.empty((2, len(fluid.names)))
        weights[:] = fluid.molar_mass if self.basis == "mass" else 1.0
        thermal = condition(inlet, P)
        split = separate(fluid, inlet.flows, P, thermal, keys, specs, weights)
        if self.condenser_T is None:
            return self.condensed(inlet, split, self._reflux(split), float(self.condenser == "partial"))
        vent, top = fluid.tp(split.top, self.condenser_T, P).split_phases()
        # The purity is that of the liquid, so each species counts by the share of it that condenses.
        for _ in range(50 if self.top_purity and top.flow > 0 and vent.flow > 0 else 0):
            before = split.top
            weights[0] = weights[1] * np.divide(top.flows, before, out=np.ones(len(before)), where=before > 0)
            split = separate(fluid, inlet.flows, P, thermal, keys, specs, weights)
            vent, top = fluid.tp(split.top, self.condenser_T, P).split_phases()
            if top.flow == 0 or abs(split.top - before).max() < 1e-12 * inlet.flow:
                break
        limits = split.limits()
        if top.flow == 0 and split.top.any():
            limits = {"nothing condenses at the condenser's temperature": max(self.condenser_T / split.top_T - 1, 1e-3)}
        if limits:
            return self.impossible(inlet, split, limits)
        return self.designed(inlet, split, self._reflux(split), [top, vent])

    def _reflux(self, split: Split) -> float:
        return self.reflux_ratio or split.reflux(self.reflux_factor or REFLUX_FACTOR)
