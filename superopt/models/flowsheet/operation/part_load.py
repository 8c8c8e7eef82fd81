"""The part-load curve, down to the lowest load that keeps the limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.plant import Plant
from superopt.core.details import Cell, Chart, Details, Series, Table
from superopt.core.errors import DesignError, ErrorCollector
from superopt.core.fields import Written, expression, integer, number, sequence, text
from superopt.core.formulas import UNDEFINED, Absent, Scope
from superopt.models.flowsheet.operation.declaration import Conditions
from superopt.models.flowsheet.operation.point import BROKEN, Design, OperatingPoint, Solved
from superopt.numerics.compiled import Array

# What the curve gives: its SI unit, and the unit and factor for the report.
QUANTITIES = {
    "product": ("kg/s", "t/h", 3.6),
    "hydrogen": ("kg/s", "t/h", 3.6),
    "power": ("W", "kW", 1e-3),
    "heat": ("W", "kW", 1e-3),
}
# How closely the lowest load is found: where a margin passes through zero, and where the plant just fails.
SMOOTH_WITHIN, ABRUPT_WITHIN = 2e-4, 2e-3
MOST_REFINEMENTS = 14
_STEADY = "the product does not fall with the load"


class PartLoad(Analysis, Conditions):
    """The design's equipment at falling loads, for as long as it keeps its limits."""

    settled = ("adjust", "scale")

    scale: list[str] = sequence(text(), "The parameters, ranges or `unit.parameter` that follow the load.")
    product: Written = expression("The mass flow of product.")
    hydrogen: Written = expression("The mass flow of hydrogen that the plant takes.", "0")
    power: Written = expression("The power that it takes.", "plant.power")
    heat: Written = expression("The heat that it takes.", "plant.heating")
    lowest: float = number("", "No lower load is tried.", 0.1, least=0.01, most=1)
    steps: int = integer("Even steps from full load to `lowest`.", 6, least=1, most=100)

    @property
    def reports(self) -> Mapping[str, str]:
        return {"min_load": ""}

    def run(self, plant: Plant) -> Findings:
        """`setup` gives the plant at a load, starting from another."""
        full: Load = self.setup(1.0, None)
        if full.solved is None:
            raise DesignError(f"at full load: {full.limit}", full.detail)
        # A limit that full load breaks may not be broken further. So the curve, and what follows from it, does not leap
        # where a design turns infeasible, and a search can follow that edge.
        broken = {text: margin for text, margin in full.margins.items() if margin > BROKEN}

        def at(load: float, start: Load | None) -> Load:
            return self.setup(load, start).excusing(broken)  # type: ignore[no-any-return]

        found, stop = [full.excusing(broken)], None
        for load in np.linspace(1, self.lowest, self.steps + 1)[1:].tolist() if self.lowest < 1 else ():
            if not found[-1].holds:
                break
            if (trial := at(load, found[-1])).holds:
                found.append(trial)
                continue
            least, stop = _lowest_load(at, found[-1], trial)
            found += [least] if least.load < found[-1].load - 1e-9 else []
            break
        values = np.array([point.values for point in reversed(found)]).T
        loads = np.array([point.load for point in reversed(found)])
        curve = Curve(zip(("load", *QUANTITIES), (loads, *values), strict=True))
        curve.points, curve.stop = found, stop or (None if found[0].holds else found[0])
        limits = {f"at full load: {text}": margin for text, margin in broken.items()}
        return Findings({"min_load": found[-1].load}, limits, state=curve)

    def details(self, plant: Plant, findings: Findings) -> Details:
        curve: Curve = findings.state
        shown = {name: curve[name] * factor for name, (_, _, factor) in QUANTITIES.items() if curve[name].any()}
        loads = (100 * curve["load"]).tolist()
        rows: list[list[Cell]] = [
            [load, *(float(values[n]) for values in shown.values()), ""] for n, load in enumerate(loads)
        ]
        rows[0][-1] = curve.stop.limit if curve.stop else "no lower load was tried"
        columns = ["Load [%]", *(f"{name.title()} [{QUANTITIES[name][1]}]" for name in shown), "What limits it"]
        shares = [Series(name, loads, (100 * v / v[-1]).tolist(), "both") for name, v in shown.items() if v[-1]]
        known = set(curve.points[0].doubts())
        return Details(
            tables=[Table("Part load", columns, rows[::-1])],
            charts=[Chart("Part-load curve", "Load [%]", "Share of the value at full load [%]", shares)],
            warnings=[f"at the lowest load, {n}: {d}" for n, d in curve.points[-1].doubts() if (n, d) not in known],
        )


class Load(NamedTuple):
    """The plant at one load: the `QUANTITIES` and its limits' margins. Without a solution, one limit says why."""

    load: float
    values: Array
    margins: Mapping[str, float]
    solved: Solved | None
    detail: str = ""

    @property
    def holds(self) -> bool:
        return max(self.margins.values(), default=0.0) <= BROKEN

    @property
    def limit(self) -> str:
        return max(self.margins, key=self.margins.__getitem__)

    def excusing(self, broken: Mapping[str, float]) -> Load:
        """With each margin less what it is in `broken`, unless that is the 1 of a condition with no measure."""
        excused = {text: margin for text, margin in broken.items() if margin != 1}
        return self._replace(margins={text: margin - excused.get(text, 0.0) for text, margin in self.margins.items()})

    def doubts(self) -> list[tuple[str, str]]:
        return self.solved.doubts() if self.solved else []


class Curve(dict[str, Array]):
    """`load` and the `QUANTITIES` at rising loads. `points` fall, and `stop` is the nearest load that fails."""

    points: list[Load]
    stop: Load | None


def _lowest_load(at: Callable[[float, Load | None], Load], good: Load, bad: Load) -> tuple[Load, Load]:
    """Narrows the bracket by false position on the margins, or by halves where they tell nothing.

    The last step is interpolated, so that the lowest load is continuous in the design.
    """
    last, moved = np.inf, [True, False]
    for _ in range(MOST_REFINEMENTS):
        share, width = _crossing(good, bad), good.load - bad.load
        if width < (ABRUPT_WITHIN if share is None else SMOOTH_WITHIN):
            break
        load = good.load - width * (0.5 if share is None else share)
        if share is not None and abs(load - last) < SMOOTH_WITHIN and min(share, 1 - share) * width < SMOOTH_WITHIN:
            break
        # False position creeps up from one side on a margin that bends sharply.
        if moved[-3:] in ([True] * 3, [False] * 3):
            load, moved = good.load - width / 2, []
        trial, last = at(load, good), load
        good, bad = (trial, bad) if trial.holds else (good, trial)
        moved.append(trial.holds)
    if (share := _crossing(good, bad)) is None:
        return good, bad
    load, values = good.load + share * (bad.load - good.load), good.values + share * (bad.values - good.values)
    return good._replace(load=load, values=values), bad


def _crossing(good: Load, bad: Load) -> float | None:
    """The share of the way to `bad` at which the first margin reaches zero; None if none has a slope to go by."""
    ends = [(good.margins.get(text, 0.0), margin) for text, margin in bad.margins.items() if margin > BROKEN]
    # A margin of exactly 1 or -1 stands for a condition that has no measure.
    shares = [before / (before - after) for before, after in ends if before < 0 and before != -1 and after != 1]
    return min(shares, default=None)


class LoadSweep:
    """A `PartLoad` compiled for one structure."""

    def __init__(self, design: Design, written: PartLoad) -> None:
        places = getattr(written.scale, "places", {})
        scaled = {name: places.get(n, written.place) for n, name in enumerate(written.scale)}
        point = self.point = OperatingPoint(design, written, scaled)
        problems, self._getters = ErrorCollector(), {}
        if not scaled:
            problems.add(written.place, "name what follows the load under 'scale', such as a feed's flow.")
        for name, (unit, _, _) in QUANTITIES.items():
            own: Written = point.binder.select(getattr(written, name))
            try:
                with problems.at():
                    self._getters[name] = point.binder.compile(own, point.reader.metrics, unit).get
            except Absent as absent:
                problems.add(own.place, f"'{absent}' does not exist in every structure.")
        problems.raise_any()
        point.warn_of_unread()

    def solver(self, design: Scope) -> Callable[[float, Load | None], Load]:
        built = self.point.built(design)

        def at(load: float, start: Load | None) -> Load:
            try:
                solved = self.point.solve(design, built, load, start.solved if start else None, costed=False)
                values = np.array([self._value(name, solved) for name in QUANTITIES])
            except DesignError as error:
                return Load(load, np.zeros(len(QUANTITIES)), {error.cause: 1.0}, None, error.detail)
            if not values[0] > 0:
                return Load(load, values, {"nothing is produced": 1.0}, None)
            falls = start is None or values[0] < start.values[0]
            return Load(load, values, solved.limits | ({} if falls else {_STEADY: 1.0}), solved)

        return at

    def _value(self, name: str, solved: Solved) -> float:
        try:
            return float(self._getters[name](solved.scope))
        except UNDEFINED as error:
            raise DesignError(f"the {name} has no value", repr(error)) from None
