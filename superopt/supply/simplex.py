"""Finishes a linear program over a ring of hours by HiGHS's dual simplex method, from a point near its optimum.

From cold, the simplex method takes minutes or stalls, since each shared unknown ties all hours together. So those and
the states between weeks, the links, are first held where the point has them. The weeks fall apart and are solved one
by one. Their bases make one for the whole program, which is then solved with each link in a small box. The boxes widen
while a link would gain by leaving its own, and a row with much slack is left out until it is broken. Once
neither happens, the optimum is that of the program with all rows and no boxes.

One shared unknown is held at 1 in place of the mean of `unit`. The cost less a price times `unit` is minimized, and
the price is updated until that is zero (Dinkelbach, 1967).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from superopt.numerics.compiled import Array
from superopt.numerics.highs import new_solver
from superopt.supply.linear import Kind, Linear, Optimum, Outcome, Program, Unknown

_WEEK = 168
_FIRST_BOX, _WIDENING, _MOST_ROUNDS = 1e-4, 10.0, 30
# The weeks only give a basis, so their rows are eased by more than the point may break them.
_EASING = 1e-9
_MUCH_SLACK = 5e-3
_SLOPE_TOLERANCE, _PRICE_TOLERANCE, _ROW_TOLERANCE = 1e-6, 1e-7, 1e-7
_SECONDS_AN_HOUR, _LEAST_SECONDS = 30 / 8760, 10.0
# Devex pricing: steepest edges would first be computed for every row of a given basis.
_OPTIONS: dict[str, Any] = {"simplex_dual_edge_weight_strategy": 1}


class _Tableau:
    """`matrix` x <= `most`, with x between `lower` and `upper`. Both go by hour, and shared columns are last."""

    def __init__(self, program: Program, start: Optimum, held: Unknown) -> None:
        from scipy import sparse

        self.hours = hours = program.hours
        hourly = [unknown for unknown in start.unknowns if unknown[0] in (Kind.OWN, Kind.STATE)]
        shared = [unknown for unknown in start.unknowns if unknown[0] is Kind.SHARED]
        self.width, self.count = len(hourly), len(hourly) * hours + len(shared)
        self.columns = {unknown: at + self.width * np.arange(hours) for at, unknown in enumerate(hourly)}
        self.columns |= {unknown: np.full(hours, at + self.width * hours) for at, unknown in enumerate(shared)}
        self.columns |= {(Kind.BEFORE, name): np.roll(self.columns[kind, name], 1) for kind, name in hourly}
        self.start = np.zeros(self.count)
        for unknown in (*hourly, *shared):
            self.start[self.columns[unknown]] = start.unknowns[unknown] / start.unknowns[held]
        before = [self.columns[unknown][::_WEEK] for unknown in start.unknowns if unknown[0] is Kind.BEFORE]
        self.links = np.concatenate([*before, np.arange(self.width * hours, self.count)])

        self.lower, self.upper = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        self.lower[self.columns[held]] = self.upper[self.columns[held]] = 1.0
        rows, most = [], []
        for limit in program.limits:
            factors = {unknown: np.broadcast_to(factor, hours) for unknown, factor in limit.factors.items()}
            right = -factors.pop(held, np.zeros(hours))
            if len(factors) == 1 and next(iter(factors.values())).all():
                self._bound(*factors.popitem(), right)
            elif factors:
                rows.append(self._by_hour(Linear(dict(factors))))
                most.append(right)
        self.height, self.most = len(rows), np.ravel(most, order="F")
        self.matrix = sparse.vstack(rows, format="csr")[np.arange(len(self.most)).reshape(-1, hours).ravel(order="F")]
        self.cost, self.unit = (self._by_hour(linear).sum(axis=0) for linear in (program.cost, program.unit))

    def _by_hour(self, linear: Linear) -> Any:
        from scipy import sparse

        terms = np.concatenate([np.broadcast_to(factor, self.hours) for factor in linear.factors.values()])
        columns = np.concatenate([self.columns[unknown] for unknown in linear.factors])
        found = sparse.csr_array((terms, (np.arange(len(terms)) % self.hours, columns)), (self.hours, self.count))
        found.eliminate_zeros()
        return found

    def _bound(self, unknown: Unknown, factor: Array, right: Array) -> None:
        columns, at = self.columns[unknown], right / factor
        np.minimum.at(self.upper, columns[factor > 0], at[factor > 0])
        np.maximum.at(self.lower, columns[factor < 0], at[factor < 0])

    def box(self, reach: float) -> tuple[Array, Array]:
        lower, upper = self.lower[self.links], self.upper[self.links]
        centre = np.clip(self.start[self.links], lower, upper)
        return np.maximum(centre - reach, lower), np.minimum(centre + reach, upper)

    def solver(self, cost: Array, matrix: Any, columns: Any, most: Array, seconds: float) -> Any:
        by_columns, bounds = matrix.tocsc(), (self.lower[columns], self.upper[columns])
        entries, row_bounds = (
            (by_columns.indptr, by_columns.indices, by_columns.data),
            (np.full(len(most), -np.inf), most),
        )
        return new_solver(cost[columns], entries, bounds, row_bounds, time_limit=seconds, **_OPTIONS)

    def basis_by_weeks(self, cost: Array) -> tuple[Any, NDArray[np.bool_]]:
        """A basis for the rows that have little slack in it, and which those are."""
        from highspy import HighsBasis, HighsBasisStatus

        at_links, is_link = np.zeros(self.count), np.isin(np.arange(self.count), self.links)
        at_links[self.links] = self.start[self.links]
        most = self.most - self.matrix @ at_links + _EASING
        column_status = np.full(self.count, HighsBasisStatus.kLower, dtype=object)
        row_status = np.full(len(most), HighsBasisStatus.kBasic, dtype=object)
        slack = np.zeros(len(most))
        for first in range(0, self.hours, _WEEK):
            last = min(first + _WEEK, self.hours)
            rows, span = slice(first * self.height, last * self.height), slice(first * self.width, last * self.width)
            own = np.flatnonzero(~is_link[span])
            week = self.solver(cost, self.matrix[rows, span][:, own], span.start + own, most[rows], _LEAST_SECONDS)
            week.run()
            if (found := week.getBasis()).valid:
                column_status[span.start + own], row_status[rows] = found.col_status, found.row_status
                slack[rows] = most[rows] - week.getSolution().row_value
        basis, tight = HighsBasis(), slack < _MUCH_SLACK
        basis.col_status, basis.row_status = list(column_status), list(row_status[tight])
        basis.valid, basis.alien = True, False
        return basis, tight


def finish(program: Program, start: Optimum, held: Unknown) -> Optimum:
    """`held` is a shared unknown that is above zero at the optimum."""
    from highspy import HighsModelStatus

    tableau, price = _Tableau(program, start, held), start.bound
    links, cost = tableau.links, tableau.cost - price * tableau.unit
    basis, included = tableau.basis_by_weeks(cost)
    seconds = max(_SECONDS_AN_HOUR * program.hours, _LEAST_SECONDS)
    solver = tableau.solver(cost, tableau.matrix[included], slice(None), tableau.most[included], seconds)
    # HiGHS perturbs the costs of a basis that is not known to be near the optimum, which undoes the weeks' work.
    solver.changeColsBounds(len(links), links, *tableau.box(0.0))
    solver.setBasis(basis)
    solver.run()

    reach = _FIRST_BOX
    for _ in range(_MOST_ROUNDS):
        low, high = tableau.box(reach)
        solver.changeColsBounds(len(links), links, low, high)
        solver.run()
        if solver.getModelStatus() == HighsModelStatus.kInfeasible:
            reach *= _WIDENING
            continue
        if solver.getModelStatus() != HighsModelStatus.kOptimal:
            break
        solution = solver.getSolution()
        x, slopes = np.array(solution.col_value), np.array(solution.col_dual)[links]
        boxed = np.where(slopes > 0, low > tableau.lower[links], high < tableau.upper[links])
        pressing, slack = boxed & (abs(slopes) > _SLOPE_TOLERANCE), tableau.most - tableau.matrix @ x
        reached = float(tableau.cost @ x / (tableau.unit @ x))
        if (slack[~included] < -_ROW_TOLERANCE).any():
            added = ~included & (slack < _MUCH_SLACK)
            rows, most, included = tableau.matrix[added], tableau.most[added], included | added
            solver.addRows(len(most), np.full(len(most), -np.inf), most, rows.nnz, rows.indptr, rows.indices, rows.data)
        elif pressing.any():
            reach *= _WIDENING
        elif abs(reached - price) > _PRICE_TOLERANCE * max(abs(price), 0.1):
            price = reached
            solver.changeColsCost(len(x), np.arange(len(x)), tableau.cost - price * tableau.unit)
        else:
            x *= program.hours / (tableau.unit @ x)
            return Optimum(Outcome.OPTIMAL, {name: x[tableau.columns[name]] for name in start.unknowns}, reached)
    return start._replace(outcome=Outcome.STALLED)
