"""A distillation column, absorber or stripper solved stage by stage."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from superopt.core.details import Chart, Series
from superopt.core.errors import DesignError, InputError
from superopt.core.fields import flag, integer, mapping, nested, number, option, sequence, text
from superopt.distillation.column import intended_products, solve_again, solve_column
from superopt.distillation.description import AT_LEAST, AT_MOST, CONDENSERS, Draw, FeedShortfall, Layout, Spec
from superopt.distillation.profile import Profile
from superopt.distillation.sizing import Section
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Duty, Result
from superopt.units.column_fields import Bound, shares, stage_number
from superopt.units.column_fields import SideDraw as SideDraw
from superopt.units.mixing import Mixer, pressure_rise
from superopt.units.towers import DIMENSIONS, DeferredResult, Shell, Tower, phase_change

_ENDS = ("top", "bottom")
RETRY = 0.05  # a column that failed is tried again in a loop once some species' feed has changed by this share


class _Provisional(Result):
    """Stands in for a column that was not solved.

    `tried` are the flows at which that was last attempted, and `solved` is the last solution, if it has had one.
    """

    __slots__ = ("solved", "tried")
    solved: Profile | None
    tried: Array


class Column(Tower):
    """Equilibrium stages, counted from the top, with their material and energy balances.

    Give one specification for a condenser and one for a reboiler; an absorber has neither and takes none.
    """

    reports = {
        "reflux_ratio": "", "boilup_ratio": "", "condenser_duty": "W", "reboiler_duty": "W", "max_T": "K",
        "top_T": "K", "bottom_T": "K", **DIMENSIONS,
    }  # fmt: skip
    profiles = {"stage_T": "K"}
    exactly_one = (("feed_stages", "feed_positions"),)

    stages: int = integer("Equilibrium stages, with the reboiler and without the condenser.", least=1, most=500)
    feed_stages: list[int] | None = sequence(stage_number(), "The stage that each inlet enters.", None)
    feed_positions: list[float] | None = sequence(
        number(least=0, most=1), "Or how far down each enters, as a share of the stages.", None
    )
    condenser: str = option(CONDENSERS, "With `total`, `top` is a liquid; otherwise a vapour.", "total")
    reboiler: bool = flag("Whether the last stage is a reboiler.", True)
    condenser_T: float | None = number("K", "What stays vapour at this temperature leaves by `vent`.", None, above=0)
    pressure_drop: float = number("Pa", "From the last stage to the top.", 0.0, least=0, difference=True)
    side_draws: Mapping[str, SideDraw] = mapping(nested(SideDraw), "Further outlets by name.", {})
    stage_duties: Mapping[str, float] = mapping(number("W"), "Heat added, by stage number; negative to cool.", {})
    murphree_efficiency: list[float] | None = sequence(
        number(above=0, most=1), "Of the vapour, for all trays or for each. `stages` are then real trays.", None
    )
    decanter_reflux: str | None = text(
        "The layer that a decanter refluxes: light, heavy, or the one richer in this species.", None
    )
    reflux_ratio: float | None = number("", "Reflux over all that leaves the condenser as product.", None, above=0)
    boilup_ratio: float | None = number("", "Vapour from the reboiler over `bottom`.", None, above=0)
    condenser_duty: float | None = number("W", "Heat removed.", None, above=0)
    reboiler_duty: float | None = number("W", "Heat added.", None, above=0)
    top_flow: float | None = number("mol/s", "Molar flow of `top`.", None, above=0)
    bottom_flow: float | None = number("mol/s", "Molar flow of `bottom`.", None, above=0)
    top_mass_flow: float | None = number("kg/s", "Mass flow of `top`.", None, above=0)
    bottom_mass_flow: float | None = number("kg/s", "Mass flow of `bottom`.", None, above=0)
    top_purity: Mapping[str, float | Bound] | None = shares("Fraction in `top`, as in `{methanol: at least 99 %}`.")
    bottom_purity: Mapping[str, float | Bound] | None = shares("Fraction in `bottom`.")
    top_recovery: Mapping[str, float | Bound] | None = shares("Share of what is fed that leaves by `top`.")
    bottom_recovery: Mapping[str, float | Bound] | None = shares("Share of what is fed that leaves by `bottom`.")
    basis: str = option(("mole", "mass"), "Of the purities.", "mole")

    @property
    def inlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(f"feed{number}" for number in range(1, len(self.feed_stages or self.feed_positions or ()) + 1))

    @property
    def outlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*_ENDS, *(() if self.condenser_T is None else ("vent",)), *self.side_draws)

    def _layout(self, P: float) -> Layout:
        draws = {name: Draw(draw.stage, draw.flow, draw.phase == "vapor") for name, draw in self.side_draws.items()}
        duties = {int(stage): duty for stage, duty in self.stage_duties.items()}
        return Layout(
            self.stages, P, self.condenser, self.reboiler, self.pressure_drop, self.condenser_T, draws, duties,
            self.murphree_efficiency or (), self.decanter_reflux or "",
        )  # fmt: skip

    def _feed_stages(self) -> list[int]:
        places = [share * self.stages for share in self.feed_positions or ()]
        return self.feed_stages or [max(math.floor(place + 0.5), 1) if place > 0 else 1 for place in places]

    def _specs(self) -> list[Spec]:
        specs = list(self._given_specs())
        whole_layer = self.decanter_reflux and self.condenser == "total" and len(specs) == self.reboiler
        return [Spec("whole_layer", 1.0), *specs] if whole_layer else specs

    def _given_specs(self) -> Iterator[Spec]:
        for kind in ("reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty"):
            if (value := getattr(self, kind)) is not None:
                yield Spec(kind, value)
        for end, kind in itertools.product(_ENDS, ("flow", "mass_flow")):
            if (value := getattr(self, f"{end}_{kind}")) is not None:
                yield Spec("flow", value, end, by_mass=kind == "mass_flow")
        for end, kind in itertools.product(_ENDS, ("purity", "recovery")):
            for species, value in (getattr(self, f"{end}_{kind}") or {}).items():
                bound = 0
                if isinstance(value, Bound):
                    value, bound = (value.at_least, AT_LEAST) if value.at_least else (value.at_most, AT_MOST)
                yield Spec(kind, value, end, species, kind == "purity" and self.basis == "mass", bound)

    def check(self, fluid: Fluid) -> None:
        if not self.inlets:
            raise InputError("'feed_stages' is empty. Give the stage that each inlet enters.")
        for key in self.stage_duties:
            if not key.isdecimal() or key != str(int(key)):
                raise InputError(f"'{key}' under stage_duties is not a stage. Use its number, as in 5: -200 kW.")
        self._layout(self.P or 1.0).check(fluid, self._feed_stages(), self._specs())

    def check_design(self) -> None:
        try:
            self._layout(1.0).check_stages(self._feed_stages())
        except InputError as error:  # stages that are variables may pass each other
            raise DesignError("a feed, draw or duty is on no suitable stage", str(error)) from None

    def _posed(self, inlets: Sequence[Stream]) -> tuple[Layout, list[tuple[int, Stream]], list[Spec]]:
        layout = self._layout(self.P or min([inlet.P for inlet in inlets if inlet.flow > 0]))
        return layout, list(zip(self._feed_stages(), inlets, strict=True)), self._specs()

    def run(self, *inlets: Stream) -> Result:
        if not any(inlet.flow > 0 for inlet in inlets):
            return self.idle(inlets[0])
        self.check_design()
        try:
            return self._result(inlets, solve_column(*self._posed(inlets)))
        except FeedShortfall as shortfall:
            return self._short_of_feed(inlets, shortfall)

    def rerun(self, inlets: Sequence[Stream], last: Result | None) -> Result:
        if not any(inlet.flow > 0 for inlet in inlets):
            return self.idle(inlets[0])
        posed, flows = self._posed(inlets), np.array([inlet.flows for inlet in inlets])
        solved = last.solved if isinstance(last, _Provisional) else last.state if last else None
        try:
            if isinstance(last, _Provisional) and (abs(flows - last.tried) <= RETRY * flows + 1e-6 * flows.max()).all():
                return self._provisional(inlets, last.tried, solved)
            profile = solve_again(*posed, solved) if solved else None
            if not profile:
                self.check_design()
            found = profile or solve_column(*posed, thorough=False)
            return DeferredResult(list(found.products.values()), found, lambda: self._result(inlets, found))
        except FeedShortfall as shortfall:
            return self._short_of_feed(inlets, shortfall)
        except DesignError:
            return self._provisional(inlets, flows, solved)

    def _provisional(self, inlets: Sequence[Stream], tried: Array, solved: Profile | None) -> Result:
        """The products as they are specified, so that the loop comes to where the column would have to work."""
        (layout, feeds, specs), feed = self._posed(inlets), Mixer().run(*inlets).outlets[0]
        outlets = []
        if specs:
            for name, flows in intended_products(layout, feeds, specs).items():
                vapor = name == "vent" or (name == "top" and self.condenser != "total")
                try:
                    outlets.append(feed.fluid.pv(flows, layout.P, float(vapor)))
                except DesignError:
                    outlets.append(feed.fluid.tp(flows, feed.T, layout.P))
        else:
            outlets = [*feed.at(P=layout.P).split_phases(), *[feed.scaled(0.0)] * len(layout.draws)]
        result = _Provisional(
            *outlets,
            heat=(Duty(sum([outlet.H for outlet in outlets]) - feed.H, feed.T, feed.T),),
            failure=DesignError("the column did not converge"),
        )
        result.values, result.tried, result.solved = dict.fromkeys(self.reports, 0.0), tried, solved
        return result

    def _result(self, inlets: Sequence[Stream], profile: Profile) -> Result:
        layout = profile.setup.layout
        T, first = profile.T.tolist(), layout.first
        heat = [Duty(Q, T[n - first], T[n - first], name=f"stage {n}") for n, Q in layout.duties.items()]
        if self.condenser != "none":
            heat.append(phase_change(-profile.condenser_duty, max(T[:2]), T[0], "condenser"))
        if self.reboiler:
            heat.append(phase_change(profile.reboiler_duty, T[-1], T[-1], "reboiler"))
        limits: dict[str, float] = {}
        for inlet in inlets:
            limits |= pressure_rise(inlet, layout.P)
        if (lowest := min(profile.condenser_duty, profile.reboiler_duty)) < 0:
            limits["the condenser would have to heat, or the reboiler to cool"] = -lowest / max(abs(d.Q) for d in heat)
        uphill = [
            f"stage {stage} is at {P / 1e5:.4g} bar, above its feed's {inlet.P / 1e5:.4g}; lower 'P', or add a pump"
            for stage, inlet in zip(self._feed_stages(), inlets, strict=True)
            if inlet.flow > 0 and layout.P <= inlet.P < (P := profile.P[stage - first]) * (1 - 1e-6)
        ]
        result = Result(
            *profile.products.values(),
            heat=heat,
            limits=limits,
            warnings=(*uphill, *profile.doubts, *_layers(profile)),
            state=profile,
            reflux_ratio=profile.reflux_ratio,
            boilup_ratio=profile.boilup_ratio,
            condenser_duty=profile.condenser_duty,
            reboiler_duty=profile.reboiler_duty,
            max_T=max(T),
            top_T=T[0],
            bottom_T=T[-1],
        )
        return self.with_dimensions(result)

    def profile_value(self, result: Result, name: str, number: int) -> float:
        if not (first := int(self.condenser == "none")) <= number <= self.stages:
            raise DesignError("a stage that is read does not exist", f"there is no stage {number} among {self.stages}")
        return float(result.state.T[number - first]) if result.state else result.outlets[1].T

    def stages_per_tray(self) -> float:
        return 1.0 if self.murphree_efficiency else self.tray_efficiency

    def _short_of_feed(self, inlets: Sequence[Stream], shortfall: FeedShortfall) -> Result:
        """A loop's first passes may bring too little, or only one of the feeds."""
        feed = Mixer().run(*inlets).outlets[0]
        products = dict.fromkeys(self.outlets, 0 * feed.flows)
        if shortfall.product in products:
            products[shortfall.product] = feed.flows
        else:
            products["top"], products["bottom"] = (phase.flows for phase in feed.split_phases())
        return self.unsolved(feed, list(products.values()), {shortfall.cause: 1.0})

    def shells(self, result: Result) -> Sequence[Shell]:
        p: Profile = result.state
        # A lone reboiler still needs a shell, of no trays.
        rows = [row for row, stage in enumerate(p.stage) if stage > 0]
        trays = [float(not (self.reboiler and p.stage[row] == self.stages)) for row in rows]
        columns = (p.vapor[rows].tolist(), p.liquid[rows].tolist(), p.T[rows].tolist(), p.P[rows].tolist())
        return [Shell("", list(map(Section, trays, *columns, p.x[rows], p.y[rows])))]

    def pooled(self, result: Result) -> Array:
        p: Profile = result.state
        sump = (p.liquid[-1] + (p.vapor[-1] if self.reboiler else 0.0)) * p.x[-1]
        return np.asarray(sump if self.condenser == "none" else sump + p.liquid[0] * p.x[0])

    def charts(self, inlets: Sequence[Stream], result: Result) -> Iterable[Chart]:
        if result.state is None:
            return []
        p: Profile = result.state
        axis = "Stage from the top" + ("" if self.condenser == "none" else " (0 is the condenser)")
        names = inlets[0].fluid.names

        def chart(title: str, label: str, lines: Iterable[tuple[str, Array]]) -> Chart:
            return Chart(title, axis, label, [Series(name, p.stage.tolist(), y.tolist(), "both") for name, y in lines])

        return [
            chart("temperature", "T [K]", [("T", p.T)]),
            chart("liquid", "Mole fraction", [(name, x) for name, x in zip(names, p.x.T, strict=True) if x.any()]),
            chart("flows", "Flow [kmol/h]", [("liquid", 3.6 * p.liquid), ("vapour", 3.6 * p.vapor)]),
        ]


def _layers(profile: Profile) -> tuple[str, ...]:
    layout = profile.setup.layout
    if layout.reflux_layer and profile.liquids[0] < 2:
        return ("the condensate is one liquid, so the decanter parts nothing",)
    if not layout.reflux_layer and (stages := profile.stage[profile.liquids == 2]).size:
        where = " to ".join(f"stage {stage:.0f}" if stage else "the condenser" for stage in sorted({*stages[[0, -1]]}))
        return (f"a second liquid forms ({where}), and flows with the first",)
    return ()
