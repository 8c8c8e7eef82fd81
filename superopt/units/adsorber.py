"""Pressure-swing adsorption."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from superopt.core.fields import integer, number, text
from superopt.core.quantities import R
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Equipment, Result, Unit
from superopt.units.thermal import lowered_pressure

WEAKLY_HELD_TC = 200.0  # K; N2, O2, Ar, CO and CH4 have lower critical temperatures, CO2 and water higher ones
ASPECT_RATIO = 3.0  # a bed's height over its diameter
POROSITY = 0.7  # between the particles and inside them


class PressureSwingAdsorber(Unit):
    """A shortcut model that recovers the least adsorbed gas as `product`, and leaves the rest in a low-pressure `tail`.

    Without a `recovery`, that follows from the equilibrium theory of Knaebel and Hill (1985): for a gas with the
    partial pressure p in the feed, it is (1 - selectivity) (1 - tail_P / p). The product's impurities are the other
    permanent gases, in the feed's proportions. The beds take up all that goes to the tail but the product's own gas.
    """

    outlets = ("product", "tail")
    reports = {"recovery": "", "purity": "mol/mol", "adsorbent_mass": "kg"}
    at_most_one = (("recovery", "selectivity"),)

    product: str = text("The species that passes the beds.", "H2")
    recovery: float | None = number("", "Share of it that reaches the product.", None, least=0, most=1)
    selectivity: float = number("", "The beds' capacity for it over that for the rest.", 0.05, least=0, most=1)
    purity: float = number("mol/mol", "Of the product; at least that of the feed.", 0.9999, above=0, most=1)
    tail_P: float = number("Pa", "Pressure of the tail gas.", 1.3e5, above=0)
    pressure_drop: float = number("Pa", "Pressure that the product loses.", 5e4, least=0, difference=True)
    beds: int = integer("Number of vessels.", 4, least=2, most=40)
    cycle_time: float = number("s", "Time from one adsorption step of a bed to its next.", 600.0, above=0)
    working_capacity: float = number("mol/kg", "What the adsorbent takes up and gives off in a cycle.", 1.0, above=0)
    bulk_density: float = number("kg/m^3", "Of the adsorbent.", 700.0, above=0)

    def check(self, fluid: Fluid) -> None:
        fluid.index(self.product)

    def run(self, inlet: Stream) -> Result:
        fluid, key = inlet.fluid, inlet.fluid.index(self.product)
        partial_P = float(inlet.fractions[key]) * inlet.P
        attainable = max(1 - self.tail_P / partial_P, 0.0) if partial_P else 0.0
        recovery = (1 - self.selectivity) * attainable if self.recovery is None else self.recovery
        others = inlet.flows.copy()
        others[key] = 0.0
        passing = np.where([species.Tc < WEAKLY_HELD_TC for species in fluid.species], others, 0.0)
        if not passing.any():
            passing = others.copy()
        if passing.any():
            passing *= recovery * min(inlet.flows[key] * (1 / self.purity - 1) / passing.sum(), 1.0)
        adsorbed = float((others - passing).sum())
        passing[key] = recovery * inlet.flows[key]
        product = fluid.tp(passing, inlet.T, lowered_pressure(inlet, self.pressure_drop))
        tail = fluid.ph(inlet.flows - passing, self.tail_P, inlet.H - product.H, inlet.T)
        limits, warnings = {}, []
        if inlet.flow and partial_P <= self.tail_P:
            limits[f"the partial pressure of {self.product} is not above 'tail_P'"] = 1.001 - partial_P / self.tail_P
        elif inlet.flow and recovery > attainable:
            warnings.append("its 'recovery' is more than a fully purged bed gives at this pressure ratio")
        if inlet.flow and inlet.vapor_fraction < 0.9999:
            warnings.append("liquid enters the beds, and would ruin them: put a Flash before it")
        return Result(
            product,
            tail,
            limits=limits,
            warnings=warnings,
            recovery=recovery,
            purity=float(product.fractions[key]),
            adsorbent_mass=adsorbed * self.cycle_time / self.working_capacity,
        )

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        mass = result.values["adsorbent_mass"]
        volume = mass / self.bulk_density / self.beds
        diameter = math.cbrt(4 * volume / (math.pi * ASPECT_RATIO))
        shape = {"volume": volume, "diameter": diameter, "length": ASPECT_RATIO * diameter}
        yield Equipment("vessel", {**shape, "pressure": inlets[0].P, "count": self.beds})
        yield Equipment("adsorbent", {"mass": mass / self.beds, "volume": volume, "count": self.beds})

    def inventory(self, inlets: Sequence[Stream], result: Result) -> Any:
        """On average a bed is half loaded, and at half the feed's pressure."""
        feed, tail = inlets[0], result.outlets[1]
        adsorbed = tail.flows * self.cycle_time
        adsorbed[feed.fluid.index(self.product)] = 0.0
        voids = POROSITY * result.values["adsorbent_mass"] / self.bulk_density
        return (adsorbed + feed.fractions * voids * feed.P / (R * feed.T)) / 2
