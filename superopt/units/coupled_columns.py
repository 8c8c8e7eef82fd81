"""Columns that make named products: one step of a sequence, or a thermally coupled arrangement for three."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from superopt.core.details import Chart
from superopt.core.errors import DesignError, InputError
from superopt.core.fields import integer, option
from superopt.distillation.coupled import LINKS, Task, couple, split_at
from superopt.distillation.shortcut import condition
from superopt.distillation.sizing import Section
from superopt.distillation.sketch import sketch
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Duty, Result
from superopt.units.mixing import pressure_rise
from superopt.units.product_columns import ProductColumns
from superopt.units.shortcut_column import COLDEST, UNCONDENSED, SimpleColumn
from superopt.units.towers import DIMENSIONS, DeferredResult, Shell, phase_change, sections_of


class SequenceColumn(ProductColumns, SimpleColumn):
    """A simple column in a `ColumnSequence`, which is where files get one."""

    abstract = True

    overhead: int = integer("How many of the products go to the top.", least=1)

    def overhead_products(self) -> int:
        return self.overhead

    def run_at(self, inlet: Stream) -> Result:
        P, cut = self.P or inlet.P, self.cuts(inlet)[self.overhead - 1]
        split = split_at(inlet.fluid, inlet.flows, P, condition(inlet, P), cut)
        return self.condensed(inlet, split, split.reflux(self.reflux_factor))

    def product_warnings(self, top: Stream, bottom: Stream) -> tuple[str, ...]:
        names = list(self.products)
        ends = (names[: self.overhead], top), (names[self.overhead :], bottom)
        return self.impure({end[0]: stream for end, stream in ends if len(end) == 1})


class CoupledColumns(ProductColumns):
    """Three liquid products from thermally coupled columns at one pressure. The outlets are the products' names."""

    reports = {"condenser_duty": "W", "reboiler_duty": "W", "stages": "", "boilup": "mol/s", **DIMENSIONS}

    arrangement: str = option(tuple(LINKS), "A link replaces the prefractionator's exchanger at that end.")

    @property
    def outlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.products)

    def check(self, fluid: Fluid) -> None:
        if len(self.products) != 3:
            raise InputError(f"coupled columns make three products, not {len(self.products)}. Use a ColumnSequence.")
        super().check(fluid)

    def run_at(self, inlet: Stream) -> Result:
        fluid, feed, P = inlet.fluid, inlet.flows, self.P or inlet.P
        tasks = couple(self.arrangement, fluid, feed, P, condition(inlet, P), self.cuts(inlet), self.reflux_factor)
        first, upper, lower = tasks
        light = (upper or first).split.top
        heavy = (lower or first).split.feed - (lower or first).split.top
        flows = [light, np.maximum(feed - light - heavy, 0.0), heavy]
        if limits := {reason: margin for task in tasks if task for reason, margin in task.split.limits().items()}:
            return self.unsolved(inlet, flows, limits)
        if not (upper or lower):
            return self.unsolved(inlet, flows, {"the feed has none of the products' species": 1.0})
        try:
            products = [fluid.pv(amounts, P, 0.0) for amounts in flows]
        except DesignError:
            return self.unsolved(inlet, flows, UNCONDENSED)
        if first.split.gas > 0 and products[0].T < COLDEST * (upper or first).split.top_T:
            return self.unsolved(inlet, flows, UNCONDENSED)
        return DeferredResult(products, tasks, lambda: self._result(inlet, products, tasks))

    def _result(self, inlet: Stream, products: Sequence[Stream], tasks: Sequence[Any]) -> Result:
        cooling, heating = self._exchangers(tasks, products)
        # The reboilers make up what the shortcut's even latent heats leave of the energy balance.
        needed = sum([product.H for product in products]) - inlet.H - sum([duty.Q for duty in cooling])
        if needed < 0:
            cooling[0], needed = cooling[0]._replace(Q=cooling[0].Q + needed), 0.0
        estimated = sum([duty.Q for duty in heating])
        heating = [duty._replace(Q=duty.Q * needed / estimated) for duty in heating]
        result = Result(
            *products,
            heat=cooling + heating,
            limits=pressure_rise(inlet, self.P or inlet.P),
            warnings=(
                *{warning: None for task in tasks if task for warning in task.split.warnings()},
                *self.impure(dict(zip(self.products, products, strict=True))),
            ),
            state=tasks,
            condenser_duty=-sum([duty.Q for duty in cooling]),
            reboiler_duty=needed,
            stages=sum([t.split.stages(t.vapor / t.split.distillate - 1) for t in tasks if t]),
            boilup=sum([t.heat_below / t.split.bottom_latent for t in self._boiled(tasks).values()]),
        )
        return self.with_dimensions(result)

    def _boiled(self, tasks: Sequence[Any]) -> dict[str, Task]:
        """The splits that have a reboiler, by its name."""
        first, upper, lower = tasks
        if not lower:
            return {"reboiler": first, "side reboiler": upper}
        return {"reboiler": lower} | ({} if LINKS[self.arrangement][1] else {"prefractionator reboiler": first})

    def _exchangers(self, tasks: Sequence[Any], products: Sequence[Stream]) -> tuple[list[Duty], list[Duty]]:
        def condenser(task: Task, product: Stream | None, name: str) -> Duty:
            split = task.split
            Q = (task.vapor - split.distillate) * split.latent + (max(split.top_H - product.H, 0.0) if product else 0.0)
            T = product.T if product else split.top_T
            return phase_change(-Q, max(split.top_T, T), T, name)

        first, upper, lower = tasks
        cooling = [condenser(upper or first, products[0], "condenser")]
        if not upper:
            cooling.append(condenser(lower, products[1], "side condenser"))
        elif not LINKS[self.arrangement][0]:
            cooling.append(condenser(first, None, "prefractionator condenser"))
        boiled = self._boiled(tasks).items()
        return cooling, [
            phase_change(max(t.heat_below, 1e-9), t.split.bottom_T, t.split.bottom_T, n) for n, t in boiled
        ]

    def _sections(self, result: Result) -> list[Any]:
        """Of the first, upper and lower split: the sections above and below its feed."""
        boiled, P = self._boiled(result.state).values(), result.outlets[0].P

        def sections(task: Task) -> tuple[Section, Section]:
            boilup = max(task.heat_below, 0.0) / task.split.bottom_latent
            return sections_of(task.split, task.vapor, boilup, P, any(task is other for other in boiled))

        return [task and sections(task) for task in result.state]

    def shells(self, result: Result) -> Sequence[Shell]:
        first, upper, lower = self._sections(result)
        if not upper:
            return [Shell("main", [*first, lower[1]]), Shell("side rectifier", lower[:1])]
        if not lower:
            return [Shell("main", [upper[0], *first]), Shell("side stripper", upper[1:])]
        if self.arrangement == "dividing-wall":
            return [Shell("", [upper[0], lower[1]], [upper[1], lower[0]], first)]
        return [Shell("prefractionator", first), Shell("main", [*upper, *lower])]

    def pooled(self, result: Result) -> Array:
        first, upper, lower = self._sections(result)
        condensed = [(upper or first)[0], *([] if upper else lower[:1])]
        drums = sum([section.vapor * section.x for section in condensed])
        if upper and lower and not LINKS[self.arrangement][0]:
            drums = drums + first[0].liquid * first[0].x
        sumps = [shell.sections[-1] for shell in self.shells(result) if shell.name != "side rectifier"]
        return np.asarray(drums + sum([section.liquid * section.x for section in sumps]))

    def charts(self, inlets: Sequence[Stream], result: Result) -> Iterable[Chart]:
        if result.state is None:
            return []
        trays = [pair and [s.stages / self.tray_efficiency for s in pair] for pair in self._sections(result)]
        return [sketch(self.arrangement, trays, list(self.products), {duty.name: duty.Q for duty in result.heat})]
