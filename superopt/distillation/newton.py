"""Newton's method on a column: block-tridiagonal in the stages, with a border for the specifications."""

from __future__ import annotations

import math

import numpy as np

from superopt.distillation.stack import NO_TARGETS, Equations, Phases, Point, Stack, Targets, allocate
from superopt.distillation.stage_properties import decant, properties
from superopt.distillation.stages import jacobian, residuals, set_draws
from superopt.distillation.sweeps import rebalance
from superopt.distillation.targets import measure
from superopt.numerics.compiled import Array, Matrix, allocating_kernel, kernel
from superopt.numerics.lu import solve_in_place, solve_tridiagonal
from superopt.thermo import layout as at

TOLERANCE = 1e-11
# The most that one step may change a phase (by mole-weighted logarithms), ln T and a manipulated variable.
LARGEST_CHANGE, LARGEST_LN_T, LARGEST_MANIPULATED = 1.0, 0.04, 1.0


@kernel
def _evaluate(
    stack: Stack, targets: Targets, point: Point, phases: Phases, equations: Equations, slopes: bool
) -> float:
    if not properties(stack, point.state, phases, slopes):
        return math.inf
    set_draws(stack.roles, point.manipulated, phases.onward)
    if stack.layer != 0.0:
        decant(stack, point.state, phases)
    residuals(stack, point.state, point.manipulated, phases, equations.duty, equations.residuals)
    measure(stack, targets, point, phases, equations)
    squares = 0.0
    for value in equations.residuals.flat:
        squares += value * value
    for value in equations.misses:
        squares += value * value
    return math.sqrt(squares) if squares < math.inf else math.inf


@kernel
def reduce_to_border(equations: Equations, system: Matrix) -> None:
    """After the stages are eliminated: [d misses / d manipulated | -misses], both with the stages' equations met."""
    count, stages, size = equations.gradients.shape
    for t in range(count):
        system[t, count] = -equations.misses[t]
        for k in range(count):
            system[t, k] = equations.border[t, k]
        for j in range(stages):
            for row in range(size):
                slope = equations.gradients[t, j, row]
                if slope != 0.0:
                    system[t, count] -= slope * equations.rows[j, row, 2 * size]
                    for k in range(count):
                        system[t, k] -= slope * equations.rows[j, row, 2 * size + 1 + k]


@kernel
def _step(stack: Stack, phases: Phases, equations: Equations, system: Matrix, inertia: float, step: Point) -> None:
    """Solve J step = -residuals. With a `system` of no rows, the manipulated variables are held."""
    jacobian(stack, phases, equations, inertia)
    solve_tridiagonal(equations.below, equations.rows)
    step.manipulated.fill(0.0)
    if len(system):
        reduce_to_border(equations, system)
        solve_in_place(system)
    for k in range(len(system)):
        step.manipulated[k] = system[k, -1]
    stages, size = step.state.shape
    for j in range(stages):
        for row in range(size):
            step.state[j, row] = equations.rows[j, row, 2 * size]
            for k in range(len(system)):
                step.state[j, row] -= equations.rows[j, row, 2 * size + 1 + k] * system[k, -1]


@kernel
def _advance(
    point: Point, step: Point, totals: Matrix, flows: Matrix, length: float, moved: Point, balanced: bool
) -> float:
    """Take at most `length` of the step, and return how much was taken."""
    c = flows.shape[1] // 2
    for j in range(len(flows)):
        length = min(length, LARGEST_LN_T / abs(step.state[j, 2 * c]))
        for side in range(2):
            change = 0.0
            for k in range(side * c, side * c + c):
                change += flows[j, k] * abs(step.state[j, k])
                if balanced and step.state[j, k] > 0.0:
                    room = max(math.log(0.3 * totals[j, side]) - point.state[j, k], 1.5)
                    length = min(length, room / step.state[j, k])
            length = min(length, LARGEST_CHANGE * totals[j, side] / change)
    for k in range(len(point.manipulated)):
        length = min(length, LARGEST_MANIPULATED / abs(step.manipulated[k]))
    for k in range(len(point.manipulated)):
        moved.manipulated[k] = point.manipulated[k] + length * step.manipulated[k]
    for j in range(len(flows)):
        moved.state[j, 2 * c] = point.state[j, 2 * c] + length * step.state[j, 2 * c]
        for k in range(2 * c):
            # A trace may grow by any factor, but slows down as it comes to matter.
            change, room = length * step.state[j, k], max(math.log(0.05 * totals[j, k // c]) - point.state[j, k], 1.0)
            if change > room and not balanced:
                change = room + min(0.2 * math.log1p(change - room), 1.0)
            moved.state[j, k] = max(point.state[j, k] + change, -600.0)
    return length


@allocating_kernel
def _close_balances(stack: Stack, targets: Targets, point: Point, phases: Phases, equations: Equations) -> None:
    set_draws(stack.roles, point.manipulated, phases.onward)
    if stack.layer != 0.0:  # for what the decanter returns
        _evaluate(stack, targets, point, phases, equations, False)
    rebalance(stack.feed, phases.onward, phases.decanted, point.state)


@allocating_kernel
def _converge(
    stack: Stack,
    targets: Targets,
    point: Point,
    phases: Phases,
    equations: Equations,
    system: Matrix,
    iterations: int,
    tolerance: float,
    balanced: bool,
) -> tuple[bool, int]:
    """Move `point` by damped Newton steps. Returns whether it has converged, and the steps taken.

    The residuals may rise for a while: they must, if a composition front is to move.
    """
    norm = _evaluate(stack, targets, point, phases, equations, True)
    worst, crawling = max(10 * norm, 1.0), 0
    step = Point(point.state.copy(), point.manipulated.copy())
    for taken in range(iterations):
        if norm < tolerance or norm == math.inf or crawling > 4:
            return norm < tolerance, taken
        _step(stack, phases, equations, system, 0.0, step)
        start = Point(point.state.copy(), point.manipulated.copy())
        totals, flows, before, length = phases.totals.copy(), phases.flows.copy(), norm, 1.0
        for _ in range(4):
            length = _advance(start, step, totals, flows, length, point, balanced)
            if balanced:
                _close_balances(stack, targets, point, phases, equations)
            norm = _evaluate(stack, targets, point, phases, equations, True)
            if norm < worst:
                break
            length /= 4
        crawling = crawling + 1 if length < 0.01 else 0
        # Rounding sets a floor that rises with the internal flows and the stages.
        if before < 100 * tolerance and before / 2 < norm < 100 * tolerance:
            return True, taken + 1
    return norm < tolerance, iterations


class Solver:
    """`phases` and `equations` describe the point that was last evaluated."""

    def __init__(self, stack: Stack, count: int) -> None:
        self.stack, self.iterations, self.size = stack, 0, 2 * len(stack.species) + 1
        self.phases, self.equations = allocate(stack, count, int(stack.data[at.HEADER, at.COUNT]))
        self._system = np.zeros((count, count + 1))

    def evaluate(self, point: Point, targets: Targets | None, slopes: bool = False) -> float:
        """The norm of all residuals; infinite where the property model has no two phases.

        Without `targets` the manipulated variables are held.
        """
        return _evaluate(self.stack, targets or NO_TARGETS, point, self.phases, self.equations, slopes)

    def step(self, bordered: bool, inertia: float = 0.0) -> Point:
        """From the point that was last evaluated with slopes."""
        self.iterations += 1
        step = Point(np.empty(self.equations.residuals.shape), np.empty(len(self._system)))
        _step(self.stack, self.phases, self.equations, self._system if bordered else self._system[:0], inertia, step)
        return step

    def close_balances(self, point: Point) -> None:
        _close_balances(self.stack, NO_TARGETS, point, self.phases, self.equations)

    def boilup_slopes(self, point: Point, targets: Targets) -> Array:
        """Of the vapour from the last stage by each target's value, at a solution."""
        equations, system, c = self.equations, self._system, self.size // 2
        self.evaluate(point, targets, True)
        self.step(False)
        reduce_to_border(equations, system)
        system[:, :-1] = system[:, :-1].T.copy()
        system[:, -1] = -self.phases.flows[-1, c:] @ equations.rows[-1, c : 2 * c, 2 * self.size + 1 :]
        solve_in_place(system)
        return system[:, -1].copy()

    def converge(
        self,
        point: Point,
        targets: Targets | None,
        iterations: int,
        tolerance: float = TOLERANCE,
        balanced: bool = True,
    ) -> Point | None:
        """Damped Newton steps. If `balanced`, the material balances are closed after each."""
        found, system = Point(point.state.copy(), point.manipulated.copy()), self._system[: None if targets else 0]
        converged, taken = _converge(
            self.stack, targets or NO_TARGETS, found, self.phases, self.equations, system, iterations, tolerance,
            balanced,
        )  # fmt: skip
        self.iterations += taken
        return found if converged else None

    def pseudo_transient(self, point: Point, targets: Targets | None, iterations: int) -> Point | None:
        """Pseudo-transient continuation: the column's dynamics in ever longer time steps, which end as Newton's."""
        norm, inertia = self.evaluate(point, targets, True), 1.0
        for _ in range(iterations):
            if norm < 1e-7 or norm == math.inf or inertia > 1e6:
                break
            step = self.step(targets is not None, inertia)
            trial = Point(np.empty_like(point.state), np.empty_like(point.manipulated))
            length = _advance(point, step, self.phases.totals, self.phases.flows, 1.0, trial, False)
            after = self.evaluate(trial, targets, True)
            if after < 3 * norm + 1e-3:
                point, norm = trial, after
                inertia = 0.4 * inertia if length == 1 else min(1.5 * inertia, 3.0)
            else:
                inertia *= 8
                self.evaluate(point, targets, True)
        return self.converge(point, targets, 12) or self.converge(point, targets, 12, balanced=False)

    def converge_with_fallbacks(self, point: Point, targets: Targets) -> Point | None:
        return (
            self.converge(point, targets, 40)
            or self.converge(point, targets, 30, balanced=False)
            or self.pseudo_transient(point, targets, 150)
        )
