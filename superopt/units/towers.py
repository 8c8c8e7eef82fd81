"""What all distillation columns share: their trays, shells and exchangers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from superopt.core.fields import number
from superopt.distillation.shortcut import Split
from superopt.distillation.sizing import END_SPACE, Section, Trays, cross_section, tray_holdup
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Duty, Equipment, Result, Unit
from superopt.units.column_fields import is_by_mass, on_basis
from superopt.units.thermal import heater

DIMENSIONS = {"diameter": "m", "height": "m"}
_DEFERRED = ("heat", "limits", "warnings", "values")


def phase_change(Q: float, T_in: float, T_out: float, name: str) -> Duty:
    """The duty of a condenser or a reboiler."""
    return Duty(Q, T_in, T_out, name=name, phase_change=True)


class DeferredResult(Result):
    """A result whose duties, limits, warnings and values are worked out when one of them is first read.

    Most passes round a loop read only the outlets. `complete` gives the whole result, but for the dimensions of a
    `tower`, which wait until the values are read.
    """

    __slots__ = ("_complete", "_tower")

    def __init__(
        self, outlets: Sequence[Stream], state: Any, complete: Callable[[], Result], tower: Tower | None = None
    ) -> None:
        self.outlets, self.state, self._complete, self._tower = tuple(outlets), state, complete, tower
        self.drawn, self.failure, self.power, self.loss = (), None, 0.0, 0.0

    def __getattr__(self, name: str) -> Any:
        if name not in _DEFERRED:
            raise AttributeError(name)
        whole = self._complete()
        self._complete = lambda: whole  # each is copied by itself, so that one that was replaced stays
        if name == "values" and self._tower:
            self._tower.with_dimensions(whole)
        setattr(self, name, value := getattr(whole, name))
        return value


class Shell(NamedTuple):
    """One tower. `beside` are sections behind a dividing wall, and `walled` those of `sections` that face them."""

    name: str
    sections: Sequence[Section]
    walled: Sequence[Section] = ()
    beside: Sequence[Section] = ()


class Tower(Unit):
    """A unit made of sieve-tray towers. A subclass says which, and what liquid passes their drums and sumps."""

    abstract = True

    P: float | None = number("Pa", "Pressure at the top; the inlet's by default.", None, above=0)
    tray_efficiency: float = number("", "Equilibrium stages per real tray.", 0.7, above=0, most=1.5)
    tray_spacing: float = number("m", "Distance between trays.", 0.6, least=0.15, most=1)
    flooding: float = number("", "Vapour velocity as a share of that which floods.", 0.8, above=0, most=1)
    residence_time: float = number("s", "Time that liquid stays in a reflux drum or a sump.", 300.0, least=0)
    condenser_flux: float = number("W/m^2", "For sizing a condenser without heat integration.", 20e3, above=0)
    reboiler_flux: float = number("W/m^2", "Likewise for a reboiler.", 35e3, above=0)

    def _fill(self, given: Mapping[Any, Any], place: str) -> None:
        """Purities must be written on the `basis`, which is mass without saying if all of them are."""
        by_name = {str(key).lower(): value for key, value in given.items() if value is not None}
        purities = [name for name in self.fields if name.endswith("purity") and name in by_name]
        by_mass = bool(purities) and all(is_by_mass(by_name[name]) for name in purities)
        basis = str(by_name.get("basis", "mass" if by_mass else "mole")).lower()
        if basis in ("mole", "mass"):
            vars(self)["fields"] = self.fields | {name: on_basis(self.fields[name], basis) for name in purities}
        super()._fill(given, place)
        vars(self).pop("fields", None)
        if by_mass and "basis" not in by_name:
            vars(self)["basis"] = "mass"

    def shells(self, result: Result) -> Sequence[Shell]:
        raise NotImplementedError

    def pooled(self, result: Result) -> Array:
        """The flow of each species through reflux drums and sumps."""
        raise NotImplementedError

    def stages_per_tray(self) -> float:
        return self.tray_efficiency

    def _trays(self, fluid: Fluid, shell: Shell) -> list[tuple[Sequence[Section], Trays]]:
        """Groups of sections with their trays: the full-width ones first, then each side of a wall."""

        def area(sections: Sequence[Section]) -> float:
            return cross_section(fluid, sections, self.tray_spacing, self.flooding)

        def count(sections: Sequence[Section]) -> float:
            return sum([section.stages for section in sections]) / self.stages_per_tray()

        if not shell.beside:
            return [(shell.sections, Trays(count(shell.sections), area(shell.sections)))]
        sides = [(side, area(side)) for side in (shell.walled, shell.beside)]
        needed = sides[0][1] + sides[1][1]
        whole = max(area(shell.sections), needed)
        halves = [(side, Trays(count(side), whole * part / needed)) for side, part in sides]
        return [(shell.sections, Trays(count(shell.sections), whole)), *halves]

    def _height(self, trays: Sequence[Trays]) -> float:
        return (trays[0].number + max([half.number for half in trays[1:]], default=0.0)) * self.tray_spacing + END_SPACE

    def with_dimensions(self, result: Result) -> Result:
        """Adds the `DIMENSIONS` to its values: those of the widest and of the tallest shell."""
        fluid = result.outlets[0].fluid
        shells = [[trays for _, trays in self._trays(fluid, shell)] for shell in self.shells(result)]
        result.values["diameter"] = math.sqrt(4 / math.pi * max([trays[0].area for trays in shells]))
        result.values["height"] = max(map(self._height, shells))
        return result

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        if result.state is None:
            return []
        items, P = [], 0.0
        for shell in self.shells(result):
            whole, *halves = [trays for _, trays in self._trays(inlets[0].fluid, shell)]
            length = self._height([whole, *halves])
            P = max([section.P for section in shell.sections])
            sizes = {"volume": whole.area * length, "diameter": math.sqrt(4 * whole.area / math.pi), "length": length}
            items.append(Equipment("tower", {**sizes, "pressure": P}, shell.name))
            items += [Equipment("trays", {"area": t.area, "count": t.number}, shell.name) for t in (whole, *halves)]
        duties = (duty for duty in result.heat if duty.Q)
        return items + [heater(d, P, self.reboiler_flux if d.Q > 0 else self.condenser_flux) for d in duties]

    def inventory(self, inlets: Sequence[Stream], result: Result) -> Any:
        if result.state is None:
            return None
        fluid, held = inlets[0].fluid, self.pooled(result) * self.residence_time
        for shell in self.shells(result):
            for sections, trays in self._trays(fluid, shell):
                for section in sections:
                    held = held + tray_holdup(
                        fluid, section, Trays(section.stages / self.stages_per_tray(), trays.area)
                    )
        return held

    def idle(self, inlet: Stream) -> Result:
        """For an empty feed."""
        empty = inlet.fluid.tp(inlet.flows, inlet.T, self.P or inlet.P)
        return Result(*[empty] * len(self.outlets), **dict.fromkeys(self.reports, 0.0))  # type: ignore[arg-type]

    def unsolved(self, inlet: Stream, products: Sequence[Array], limits: dict[str, float]) -> Result:
        """Products as they should be, for a column that cannot make them. A loop may yet move on from here."""
        outlets = [inlet.fluid.tp(flows, inlet.T, self.P or inlet.P) for flows in products]
        heat = (Duty(sum([outlet.H for outlet in outlets]) - inlet.H, inlet.T, inlet.T),)
        return Result(*outlets, heat=heat, limits=limits, **dict.fromkeys(self.reports, 0.0))  # type: ignore[arg-type]


def sections_of(split: Split, vapor: float, boilup: float, P: float, reboiler: bool) -> tuple[Section, Section]:
    """Above and below the feed, with the flows `vapor` and `boilup`. Each has the composition of its product."""
    stages = max(split.stages(vapor / split.distillate - 1) - reboiler, 1.0)
    above = stages * split.share_above_feed
    top, bottom = split.top + 1e-300, split.feed - split.top + 1e-300
    bottoms = sum(bottom.tolist())
    top, bottom = top / sum(top.tolist()), bottom / bottoms
    return (
        Section(above, vapor, vapor - split.distillate, split.top_T, P, top, top),
        Section(stages - above, boilup, boilup + bottoms, split.bottom_T, P, bottom, bottom),
    )
