"""What the reactors that run a rate law have in common."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from superopt.core.errors import DesignError, ErrorCollector, InputError
from superopt.core.fields import number, option
from superopt.numerics.compiled import Array
from superopt.reactions.kinetics import Kinetics, kinetics_parameter
from superopt.reactions.laws import Law
from superopt.thermo.phases import molar_volume
from superopt.units.base import Duty, Equipment, Unit

if TYPE_CHECKING:
    from superopt.reactions.program import RateProgram
    from superopt.thermo.fluid import Fluid, Stream

# Length over diameter of a vessel that is given by its volume alone.
ASPECT_RATIO = 2.0


class KineticReactor(Unit):
    abstract = True

    kinetics: Kinetics = kinetics_parameter()
    activity: float = number("", "Multiplies every rate, for ageing or diffusion in the particles.", 1.0, least=0)
    catalyst_density: float | None = number("kg/m^3", "Density of the particles, not of the bed.", None, above=0)

    def __init__(self, **given: Any) -> None:
        # One made in Python may be run by itself, with no study to check it.
        super().__init__(**given)
        values = (getattr(self, name) for name in self.fields if name != "kinetics")
        loaded = isinstance(self.kinetics, Kinetics) and isinstance(self.kinetics.file, Law)
        plain = loaded and all(value is None or isinstance(value, float | int | str | list) for value in values)
        if plain and (faults := [f"{self.place}: {fault}" for fault in self.faults()]):
            raise InputError(*faults)

    def check(self, fluid: Fluid) -> None:
        problems = ErrorCollector()
        with problems.at():
            self.kinetics.check(fluid)
        for fault in self.faults():
            problems.add("", fault)
        problems.raise_any()

    def faults(self) -> Iterator[str]:
        """What is wrong with the parameters taken together."""
        yield from ()

    def molar_volume(self, fluid: Fluid, flows: Array, T: float, P: float) -> float:
        """Of the phase that reacts, in m^3/mol."""
        return molar_volume(fluid.data, T, P, flows / sum(flows.tolist()), self.kinetics.file.phase == "liquid")

    def volume_flow(self, stream: Stream) -> float:
        if self.kinetics.file.phase == "gas" or not stream.flow:
            return stream.volume_flow
        return stream.mass_flow / stream.liquid_density


def mode_parameter() -> Any:
    return option(
        ("adiabatic", "isothermal", "cooled"),
        "By default isothermal if `T` is given, cooled if `coolant_T` is, and otherwise adiabatic.",
        None,
    )


def heat_mode(mode: str | None, T: float | None, coolant_T: float | None) -> str:
    return mode or ("isothermal" if T is not None else "cooled" if coolant_T is not None else "adiabatic")


def heat_faults(unit: Any, *needed: str) -> Iterator[str]:
    """`needed` are the parameters that cooling takes. With a `mode`, which may be a choice, the rest are ignored."""
    missing = [name for name in needed if getattr(unit, name) is None]
    cooled = unit.mode == "cooled" or (unit.mode is None and len(missing) < len(needed))
    if unit.mode is None and unit.T is not None and unit.coolant_T is not None:
        yield "'T' holds the temperature and 'coolant_T' lets it vary. Remove one, or give the mode."
    elif cooled and missing:
        yield f"a cooled reactor needs {' and '.join(missing)}. Add what is missing, or give another mode."


def isothermal_duties(inlet: Stream, start: Stream, outlet: Stream, T: float | None) -> list[Duty]:
    """Bringing the feed to a given `T`, which makes it `start`, and then holding it there."""
    reaction = Duty(outlet.H - start.H, start.T, start.T, name="reaction")
    return [reaction] if T is None else [Duty.between(inlet, start, "feed"), reaction]


def other_phase(reacting: str, *streams: Stream) -> list[str]:
    """A warning if a stream is not all of the phase that reacts."""
    share = max(abs(stream.vapor_fraction - (reacting == "gas")) if stream.flow else 0.0 for stream in streams)
    if share < 1e-6:
        return []
    other = "liquid" if reacting == "gas" else "vapour"
    return [f"{100 * share:.3g} % of the flow is {other}, but the reactions treat all of it as {reacting}"]


def with_phase_hint(error: DesignError, law: Law, feed: Stream) -> DesignError:
    """A law of the wrong phase often fails outright, and then there is no result to carry the warning."""
    if abs(feed.vapor_fraction - (law.phase == "gas")) < 0.5:
        return error
    hint = f"{other_phase(law.phase, feed)[0]}. Check the feed, and the rate law's 'phase'"
    return DesignError(error.cause, f"{error.detail}; {hint}" if error.detail else hint)


def vessel_diameter(volume: float) -> float:
    return math.cbrt(4 * volume / (math.pi * ASPECT_RATIO))


def vessel(volume: float, diameter: float, P: float, T: float) -> Equipment:
    length = volume / (math.pi / 4 * diameter**2) if diameter else 0.0
    sizes = {"volume": volume, "diameter": diameter, "length": length, "pressure": P, "temperature": T}
    return Equipment("reactor", sizes)


class ReactorWarnings(Sequence[str]):
    """Where a reactor leaves what its law covers. Worded only when read, as most passes round a loop never are."""

    __slots__ = ("_given",)

    def __init__(
        self,
        law: Law,
        lowest_T: float,
        highest_T: float,
        first: Stream,
        last: Stream,
        program: RateProgram | None = None,
    ) -> None:
        self._given = law, lowest_T, highest_T, first, last, program

    def __iter__(self) -> Iterator[str]:
        law, lowest_T, highest_T, first, last, program = self._given
        yield from _beyond("temperature", lowest_T, highest_T, law.valid.T, "K", 1.0)
        yield from _beyond("pressure", last.P, first.P, law.valid.P, "bar", 1e5)
        yield from other_phase(law.phase, first, last)
        if program:
            yield from _backwards(program, first)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, index: Any) -> Any:
        return [*iter(self)][index]


def _backwards(program: RateProgram, at: Stream) -> Iterator[str]:
    """Sources print a reactant's rate with a minus sign, which copied into a law stops or reverses the reaction."""
    for row, reaction in enumerate(program.law.equations):
        if reaction.reversible:
            continue
        fractions, rate = np.where(program.stoichiometry[row] < 0, 1.0, 1e-6), 0.0
        with contextlib.suppress(DesignError):
            rate = program.rates(at.T, at.P, fractions / fractions.sum())[row]
        if rate < 0:
            yield f"the rate of '{reaction.text}' is negative. Write it from left to right, without a reactant's minus"


def _beyond(
    what: str, low: float, high: float, limits: tuple[float, float] | None, unit: str, scale: float
) -> Iterator[str]:
    if limits is None:
        return
    outside = [value for value in (low, high) if not limits[0] * (1 - 1e-9) <= value <= limits[1] * (1 + 1e-9)]
    if outside:
        values = " and ".join(dict.fromkeys(f"{value / scale:.5g} {unit}" for value in outside))
        fitted = f"{limits[0] / scale:.5g} to {limits[1] / scale:.5g} {unit}"
        yield f"the {what} reaches {values}, outside the {fitted} at which the rate law was fitted"
