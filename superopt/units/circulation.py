"""Units that set how much goes round a loop."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from superopt.core.errors import InputError
from superopt.core.fields import number, text
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Result
from superopt.units.feed import AMOUNTS, TOTALS, Supply, stream_at
from superopt.units.mixing import Mixer, pressure_rise

FAR_FROM_GUESS = 20.0  # K
OVERFULL = "more returns than the flow that it is to hold"


class Circulating(Supply):
    """A unit that states the amounts in a loop."""

    abstract = True

    species: str | None = text("One pure species in place of fractions, or the name of a choice of them.", None)

    def stated(self) -> Mapping[str, float]:
        """The flows or fractions by species, whichever are given."""
        return super().stated() if self.species is None else {self.species: 1.0}

    def check(self, fluid: Fluid) -> None:
        if self.species is None:
            return super().check(fluid)
        fluid.index(self.species)
        if self.flow is None and self.mass_flow is None:
            raise InputError("'species' needs a total. Add 'flow' or 'mass_flow'.")


class Cycle(Circulating):
    """Sets the flow and the composition in a closed cycle, which then needs no feed. It may stand anywhere in the ring.

    The cycle's own units decide the temperature.
    """

    exactly_one = ((*AMOUNTS, "species"),)
    at_most_one = (TOTALS, ("T", "vapor_fraction"))

    P: float | None = number("Pa", "Pressure held here; by default the other units decide it.", None, above=0)
    T: float | None = number("K", "A first guess at the temperature.", None, above=0)
    vapor_fraction: float | None = number("mol/mol", "A first guess at the vapour fraction.", None, least=0, most=1)

    def run(self, inlet: Stream) -> Result:
        warnings = []
        if self.T is not None and abs(inlet.T - self.T) > FAR_FROM_GUESS:
            warnings.append("its T is only a first guess, and the cycle runs far from it; a Heater or Cooler sets one")
        if self.P is None or inlet.P == self.P:
            return Result(inlet, warnings=warnings)
        if inlet.P > 1.001 * self.P:
            warnings.append("the fluid returns above its P, and is throttled to it")
        return Result(inlet.at(P=self.P, H=inlet.H), limits=pressure_rise(inlet, self.P), warnings=warnings)


class Makeup(Circulating):
    """Tops a recycle up with the stream `fresh`: to a total flow, or each listed species to its own flow.

    The fractions, or the species, are those of what is added.
    """

    exactly_one = ((*AMOUNTS, "species"), ("T", "vapor_fraction"))
    at_most_one = (TOTALS,)
    draws = ("fresh",)
    reports = {"added": "mol/s", "added_mass": "kg/s"}

    T: float | None = number("K", "Temperature of what is added.", None, above=0)
    vapor_fraction: float | None = number("mol/mol", "Molar vapour fraction of what is added.", None, least=0, most=1)
    P: float | None = number("Pa", "Pressure of what is added; the recycle's by default.", None, above=0)

    def lacking(self, inlet: Stream) -> tuple[Array, float]:
        """The mol/s of each species to add, and the share by which the inlet is above what is to be held."""
        wanted = self.amounts(inlet.fluid)
        if self.flow is None and self.mass_flow is None:
            lacking = np.where(wanted > 0, wanted - inlet.flows, 0.0)
            excess = float(np.max(-lacking / np.where(wanted > 0, wanted, 1.0)))
        else:
            returned, total = (inlet.mass_flow, self.mass_flow) if self.flow is None else (inlet.flow, self.flow)
            excess = returned / total - 1 if total else float(returned > 0)
            lacking = -excess * wanted
        return np.maximum(lacking, 0.0), excess

    def run(self, inlet: Stream) -> Result:
        lacking, excess = self.lacking(inlet)
        fresh = stream_at(inlet.fluid, lacking, self.P or inlet.P, self.T, self.vapor_fraction)
        return Result(
            *Mixer().run(inlet, fresh).outlets,
            drawn=(fresh,),
            limits={OVERFULL: excess} if excess > 1e-6 else {},
            added=fresh.flow,
            added_mass=fresh.mass_flow,
        )
