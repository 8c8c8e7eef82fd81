"""A network's balances as a linear program, and its exact optimum for objectives in order of priority."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flux.flux_vector import FluxVector
from superopt.models.flux.forms import Form
from superopt.models.flux.graph import Boundary, ProcessStep, SubstanceNode, listed
from superopt.models.flux.heat import HeatRows
from superopt.models.flux.matrix import Matrix
from superopt.models.flux.solving import Infeasible, Limit, SolverRun, Unbounded
from superopt.numerics.compiled import Array

# With no other bound, a node that is switched on may carry this many times the network's typical flow.
ASSUMED_CAPACITY = 1e3
# Up to this many switches get a bound each; more share one.
MOST_OWN_BOUNDS = 40


@dataclass
class Optimum:
    """A shadow price is the change in the first objective per mol/s or W that appears at a node for free."""

    x: Array
    substance_prices: dict[str, float]
    level_prices: dict[str, float]
    integer: bool
    warnings: list[str] = field(default_factory=list)


class FluxProgram:
    def __init__(self, vector: FluxVector, with_area: bool = False) -> None:
        network = vector.network
        self.vector, self.with_area, self.matrix = vector, with_area, Matrix()
        matrix, upper = self.matrix, np.full(vector.size, math.inf)
        upper[vector.extents] = [step.most for step in network.steps]
        upper[vector.heating] = [0.0 if level.heating is None else level.most_heating for level in network.levels]
        upper[vector.cooling] = [0.0 if level.cooling is None else level.most_cooling for level in network.levels]
        upper[vector.bought], upper[vector.area] = network.most_work, math.inf if with_area else 0.0
        upper[vector.switches] = 1.0
        matrix.columns(vector.size, upper=upper / vector.units[:-1])

        self.balances = dict(zip(network.states, matrix.rows(len(network.states)).tolist(), strict=True))
        entries = [
            (self.balances[name], column, amount)
            for column, step in enumerate(network.steps)
            for name, amount in step.amounts.items()
        ]
        matrix.put(*np.array(entries).reshape(-1, 3).T)
        flows = np.arange(vector.flows.start, vector.flows.stop)
        matrix.put(
            [self.balances[name] for _, name in vector.crossings], flows, np.where(vector.roles == "feed", 1, -1)
        )
        for boundary in network.boundaries:
            own = vector.owners == boundary.name
            scale = vector.weights[own].max(initial=0.0) or 1.0
            least, most = (bound / (scale * vector.flow_scale) for bound in (boundary.least, boundary.most))
            matrix.put(matrix.rows(1, least, most), flows[own], vector.weights[own] / scale)
        power = matrix.rows(1)
        matrix.put(power, np.arange(len(network.steps)), [-step.work / vector.heat_scale for step in network.steps])
        matrix.put(power, [vector.bought.start, vector.sold.start], [1.0, -1.0])
        self.heat = HeatRows(vector, matrix, with_area)

    def optimum(self, objectives: Sequence[Form], limits: Sequence[Limit] = (), ties: Sequence[Form] = ()) -> Optimum:
        """The least of each objective in turn, among the optima of those before it. `ties` follow, and are linear.

        Raises `Infeasible` or `Unbounded`. Every call starts afresh, so that its result depends on nothing else.
        """
        vector = self.vector
        limits = [limit for limit in limits if not self._idle(limit)]
        switches = vector.network.switches
        needed = [limit.form for limit in limits] + list(objectives[:1])
        # A count or a fixed cost breaks ties only where the program is an integer one anyway.
        if any(form.reads(vector.switches) for form in needed):
            needed += objectives[1:]
        counted = np.array([switch.least > 0 for switch in switches], bool)
        for form in needed:
            counted |= form.used(vector.switches)
        chosen, warnings = np.flatnonzero(counted), list(self.heat.warnings)
        if not any(form.reads(vector.switches) for form in needed):
            objectives = [form for form in objectives if not form.reads(vector.switches)]
        if not len(chosen):
            x, duals = self._run(limits).descend([*objectives, *ties])
        else:
            bounds, assumed = self._capacities
            rounded, generous = self._run(limits).link(chosen, bounds).branch(objectives, chosen)

            def fluxes(states: Array) -> tuple[Array, Array]:
                """A node that is on needs no assumed bound, which would hide that the network is unbounded."""
                capacities = bounds.copy()
                capacities[chosen[np.logical_and(assumed[chosen], states > 0)]] = math.inf
                return self._run(limits).link(chosen, capacities, states).descend([*objectives, *ties])

            try:
                x, duals = fluxes(rounded)
            except Infeasible:  # a flow within the solver's tolerance of "off" was needed after all
                x, duals = fluxes(generous)
            if unbounded := [switches[index].name for index in chosen if assumed[index]]:
                warnings.append(
                    f"Nothing bounds {listed(unbounded)}, so the optimum is proven only for extents up to "
                    f"{ASSUMED_CAPACITY * vector.flow_scale:g} mol/s. Give each a 'max'."
                )
        names = (level.name for level in vector.network.levels)
        return Optimum(
            vector.tidied(x),
            {name: float(duals[row]) / vector.flow_scale for name, row in self.balances.items()},
            dict(zip(names, (duals[self.heat.balances] / vector.units[vector.bought]).tolist(), strict=True)),
            bool(len(chosen)),
            warnings,
        )

    def oriented(self, name: str, form: Form, limits: Sequence[Limit]) -> Form:
        """A ratio with a divisor that is never negative within the linear `limits`, as the solver needs it."""
        if form.bottom is None or form.bottom.min() >= 0:
            return form
        linear = [limit for limit in limits if limit.form.bottom is None]
        for sign in (1.0, -1.0):
            divisor = sign * form.bottom
            try:
                x = self.optimum([Form(divisor)], linear).x
            except Unbounded:
                continue
            if divisor @ x >= -1e-9 * (abs(divisor) @ x):
                return Form(sign * form.top, divisor)
        raise DesignError(
            "the divisor of a ratio can have either sign", f"in '{name}'. Require it to stay on one side of zero."
        )

    def _run(self, limits: Sequence[Limit]) -> SolverRun:
        return SolverRun(self.vector, self.matrix, self.heat, limits)

    def _idle(self, limit: Limit) -> bool:
        """Whether it holds for any fluxes, as a count that allows every node does."""
        row, switches = limit.form.less(0.0), self.vector.switches
        if limit.equality or (row[: switches.start] > 0).any():
            return False
        return bool(np.maximum(row[switches], 0.0).sum() + row[-1] <= 1e-12)

    @functools.cached_property
    def _capacities(self) -> tuple[Array, Array]:
        """A bound on each switch's flow, and whether it is only assumed."""
        vector = self.vector
        bounds = np.array([switch.most for switch in vector.network.switches])
        loose = np.flatnonzero(np.isinf(bounds))
        for group in loose[:, None] if len(loose) <= MOST_OWN_BOUNDS else [loose]:
            steps = [step for index in group for step in vector.network.switches[index].steps]
            total = np.zeros(vector.size + 1)
            total[steps] = 1.0
            try:
                bounds[group] = total @ self._run(()).minimize(Form(-total))[0] * (1 + 1e-6)
            except Unbounded:
                continue
        return np.where(np.isinf(bounds), ASSUMED_CAPACITY * vector.flow_scale, bounds), np.isinf(bounds)


def least_area(vector: FluxVector, x: Array) -> float:
    """With the same duties and utility loads. Infinite if heat must cross a driving force of zero."""
    network, scale = vector.network, vector.flow_scale
    pieces = tuple(
        piece._replace(heat=piece.heat * extent / scale)
        for step, extent in zip(network.steps, x[vector.extents].tolist(), strict=True)
        for piece in (step.pieces if extent else ())
    )
    slack = 1e-8 * scale * sum(abs(piece.heat) for piece in pieces)
    levels = [
        level._replace(most_heating=heating + slack, most_cooling=cooling + slack)
        for level, heating, cooling in zip(network.levels, x[vector.heating], x[vector.cooling], strict=True)
    ]
    whole = FluxVector(
        dataclasses.replace(
            network,
            states={"plant": SubstanceNode()},
            steps=[ProcessStep("plant", {"plant": 1.0}, pieces)],
            switches=[],
            boundaries=[Boundary("plant", "product", {"plant": 0.0}, scale, scale)],
            levels=levels,
        )
    )
    try:
        found = FluxProgram(whole, with_area=True).optimum([whole.form((whole.area, 1.0))])
    except Infeasible:
        return math.inf
    return float(found.x[whole.area.start])
