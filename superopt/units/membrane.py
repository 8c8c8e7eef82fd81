"""Gas permeation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from superopt.core.fields import number, per_species
from superopt.numerics.compiled import Vector, kernel
from superopt.numerics.sums import sum_of
from superopt.units.base import Equipment, Result, Unit

if TYPE_CHECKING:
    from superopt.thermo.fluid import Stream

CELLS = 50


@kernel
def _passed(retained: Vector, conductances: Vector, high: float, low: float, feed: float) -> float:
    """The V at which Σ y_i = 1 in one cell. 1 / Σ y_i is concave, so Newton's method rises to it from zero."""
    passed, most = 0.0, feed * (1 - 1e-14)
    for _ in range(100):
        fractions = fall = 0.0
        for i in range(len(retained)):
            a = conductances[i] / CELLS
            if a > 0:
                inverse = 1 / ((feed - passed) * (passed + a * low) + a * high * passed)
                fraction = a * high * retained[i] * inverse
                fractions += fraction
                fall += fraction * inverse * (feed - 2 * passed + a * (high - low))
        if not fractions > 1:
            break
        step = fractions * (fractions - 1) / fall
        if fall <= 0 or passed + step >= most:
            return most
        passed += step
        if step < 1e-9 * passed:
            break
    return passed


@kernel
def _permeate(retained: Vector, conductances: Vector, high: float, low: float) -> None:
    """Mixed cells in series, by the solution-diffusion model (Wijmans and Baker, 1995). Updates `retained`.

    A cell of conductance a_i (permeance × area) passes V y_i = a_i (P_high x_i - P_low y_i) of its feed F_i, so that
    y_i = a_i P_high F_i / ((F - V) (V + a_i P_low) + a_i P_high V). Being implicit, this turns no flow negative
    however large the area.
    """
    for _ in range(CELLS):
        feed = sum_of(retained)
        if feed < 1e-100:
            return
        passed = _passed(retained, conductances, high, low, feed)
        if passed > 0:
            for i in range(len(retained)):
                a = conductances[i] / CELLS
                kept = (feed - passed) * (passed + a * low)
                retained[i] *= kept / (kept + a * high * passed)


class Membrane(Unit):
    """A gas-permeation module in cross flow, driven by partial pressures.

    It is adiabatic: the retentate keeps its temperature, and the permeate changes its own as it expands.
    """

    outlets = ("retentate", "permeate")

    area: float = number("m^2", "Area of the membrane.", least=0)
    permeate_P: float = number("Pa", "Pressure of the permeate.", above=0)
    permeance: Mapping[str, float] = per_species(number("mol/(m^2*s*Pa)", least=0), "Zero if not listed.")

    def run(self, inlet: Stream) -> Result:
        fluid, retained = inlet.fluid, inlet.flows.copy()
        _permeate(retained, fluid.amounts(self.permeance) * self.area, inlet.P, self.permeate_P)
        retentate = fluid.tp(retained, inlet.T, inlet.P)
        permeate = fluid.ph(np.maximum(inlet.flows - retained, 0.0), self.permeate_P, inlet.H - retentate.H, inlet.T)
        wet = inlet.flow > 0 and min(inlet.vapor_fraction, retentate.vapor_fraction) < 0.999
        warnings = ["there is liquid on the membrane, which this model ignores"] if wet else []
        if inlet.flow and self.area and not permeate.flow:
            warnings.append("nothing permeates: the permeating species' partial pressure is not above 'permeate_P'")
        return Result(retentate, permeate, warnings=warnings)

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        return [Equipment("membrane", {"area": self.area, "pressure": inlets[0].P})]
