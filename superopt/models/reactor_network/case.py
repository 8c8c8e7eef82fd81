"""A reactor network with its choices made. One evaluation is one of the networks that a whole synthesis returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from superopt.core.binding import Binder
from superopt.core.details import Details, Diagram, Table
from superopt.core.errors import DesignError, InputError, placed, placing
from superopt.core.fields import read_expression
from superopt.core.formulas import SOLUTION, UNDEFINED, Path, Scope, Term, result
from superopt.core.quantities import MONEY, YEAR
from superopt.models.reactor_network import description
from superopt.models.reactor_network.declaration import ALTERNATIVE, SEED, DeclaredReactors
from superopt.models.reactor_network.description import Alternative
from superopt.models.reactor_network.heat import HeatPlan, plan_heat
from superopt.models.reactor_network.nlp import Candidate, Criteria
from superopt.models.reactor_network.plant import Plant
from superopt.models.reactor_network.results import NetworkResults, Readers
from superopt.models.reactor_network.scales import Scales
from superopt.models.reactor_network.synthesis import TIE, Synthesis
from superopt.problem.epsilon import epsilon_bound
from superopt.problem.evaluation import Constraint
from superopt.problem.fingerprint import fingerprint
from superopt.problem.model import Case
from superopt.problem.objectives import StudyTerms, signed_objectives
from superopt.site.utility import unpriced
from superopt.thermo.fluid import Fluid

# Keys in a scope: a network's `Results`, its `HeatPlan` (None in the first step), and the `Outcome`.
RESULTS, HEAT, OUTCOME = "<results>", "<heat>", "<outcome>"
_OF_HEAT: dict[str, tuple[Callable[[HeatPlan], float], str]] = {
    "integration_cost": (lambda plan: plan.cost / YEAR, "money/s"),
    "cost_without_integration": (lambda plan: plan.separate_cost / YEAR, "money/s"),
    "hot_utility": (lambda plan: plan.integrated.hot_utility if plan.integrated else 0.0, "W"),
    "cold_utility": (lambda plan: plan.integrated.cold_utility if plan.integrated else 0.0, "W"),
}
# Each profit, with the cost of heat that it bears.
_PROFITS = {
    "profit": "integration_cost",
    "profit_without_integration": "cost_without_integration",
    "profit_free_utilities": "",
}


class Synthesized(NamedTuple):
    """What one synthesis found, best first."""

    alternatives: list[Alternative]
    warnings: list[str]
    effort: dict[str, int]
    scales: Scales


class SolvedNetwork(NamedTuple):
    """A metric in Python receives this, and reads SI results as `solution.read("product.flow.B")`."""

    case: NetworkCase
    scope: Scope

    def read(self, name: str) -> float:
        term = self.case.symbol(tuple(name.split(".", 2)))
        if term is None:
            raise KeyError(name)
        return float(term.get(self.scope))


class NetworkCase(Case):
    """Keeps the syntheses of the last inputs, since most designs differ only in which result they ask for."""

    def __init__(self, model: DeclaredReactors, binder: Binder) -> None:
        self.model, binder.currency = model, model.currency
        for name in model.indices:
            binder.variable(name)
        self._make = binder.bind(model.changed(fields=DeclaredReactors.fields))
        self._fluids: dict[str, Fluid] = {}
        defaults = binder.defaults()
        with placing(model.place):
            try:
                self.plant = self._plant(defaults)
            except DesignError as error:
                raise InputError(str(error)) from None
        if (heat := self.plant.model.heat) is not None:
            for place, doubt in unpriced(heat.utilities):
                binder.warn(place, doubt)
            if heat.network.is_assumed():
                law = "{fixed_cost:g} + {area_cost:g} A^{area_exponent:g}".format(**heat.network.keywords())
                binder.warn(heat.place, f"an exchanger of A m² is assumed to cost {law} a year. State 'network'.")
        self.readers, self._revenue = Readers(self.plant), None
        if (revenue := self.plant.model.revenue) is not None:
            self._revenue = binder.compile(revenue, self, "money/s")
        sold, self.readers.species_read = self.readers.species_read, []
        self.terms = NetworkObjectives(model, binder, self)
        self.axes = list(dict.fromkeys([*self.readers.species_read, *sold]))
        self._inputs = [SEED, *(name for name in defaults if name in binder.used and name not in model.indices)]
        self._solved_for: list[float] = []
        self._outcomes: dict[Hashable, Synthesized] = {}

    def _plant(self, scope: Scope) -> Plant:
        model, fluid = self._make(scope), None
        if model.species:
            key = repr(fingerprint([model.species, model.thermo]))
            if key not in self._fluids:
                self._fluids = {key: model.thermo.fluid(model.species)}
            fluid = self._fluids[key]
        for name, level in model.heat.utilities.items() if model.heat else ():
            level.utility(name, 1.0)
        return Plant(model, fluid)

    def names(self) -> Iterable[str]:
        return [*self.readers.names(), *(f"network.{key}" for key in ("revenue", *_PROFITS, *_OF_HEAT))]

    def symbol(self, path: Path) -> Term | None:
        key = path[1] if len(path) == 2 and path[0] == "network" else ""
        if key in _OF_HEAT and self.plant.model.heat is None:
            raise InputError(f"'network.{key}' needs utilities. Add a 'heat' section to the network.")
        if key in _OF_HEAT or key in _PROFITS or key == "revenue":
            get, unit = self._of_money_or_heat(key)
        elif found := self.readers.find(path):
            reader, unit = found

            def get(scope: Scope) -> float:
                return reader(scope[RESULTS])
        else:
            return None
        return result(get, unit.replace(MONEY, self.model.currency))

    def _of_money_or_heat(self, key: str) -> tuple[Callable[[Scope], float], str]:
        """Heat is free until the second step has designed the exchangers."""
        if key in _OF_HEAT:
            read, unit = _OF_HEAT[key]
            return lambda scope: read(scope[HEAT]) if scope[HEAT] else 0.0, unit
        if self._revenue is None:
            raise InputError(f"'network.{key}' follows from the network's 'revenue'. Give that first, in other terms.")
        running = self._revenue.get

        def revenue(scope: Scope) -> float:
            return float(running(scope) * scope[RESULTS].plant.model.seconds_a_year / YEAR)

        if key == "revenue":
            return revenue, "money/s"
        heat = self._of_money_or_heat(_PROFITS[key])[0] if _PROFITS[key] else lambda scope: 0.0

        def profit(scope: Scope) -> float:
            results: NetworkResults = scope[RESULTS]
            reactors = sum([slot.cost(size) for slot, size in zip(results.slots, results.sizes, strict=True)])
            return revenue(scope) - reactors - heat(scope)

        return profit, "money/s"

    def _enter(self, scope: Scope, results: NetworkResults, heat: HeatPlan | None) -> Scope:
        scope[RESULTS], scope[HEAT], scope[SOLUTION] = results, heat, SolvedNetwork(self, scope)
        return scope

    def solve(self, scope: Scope) -> Mapping[str, float]:
        if (inputs := [scope[name] for name in self._inputs]) != self._solved_for:
            try:
                self.plant = self._plant(scope)
            except InputError as error:
                raise DesignError("the network cannot be built", " ".join(error.problems)) from None
            self._solved_for, self._outcomes = inputs, {}
        shares = self.model.shares(scope)
        outcome = self._on_front(scope, shares) if any(shares) else self._synthesized(scope, 0, ())
        rank, count = int(scope.get(ALTERNATIVE, 1)), len(outcome.alternatives)
        if rank > count:
            raise DesignError("there is no further distinct network", f"the search found {count}")
        chosen = outcome.alternatives[rank - 1]
        scope[OUTCOME] = outcome
        self._enter(scope, NetworkResults.of(chosen.state), chosen.heat)
        return {}

    def _on_front(self, scope: Scope, shares: Sequence[float]) -> Synthesized:
        """The best in the first objective, with each other held between its worst and best at the anchors."""
        anchors = [self._synthesized(scope, index, ()).alternatives[0] for index in range(len(shares) + 1)]
        limits = []
        for index, share in enumerate(shares, 1):
            best, worst = anchors[index].first_step[index], max(anchor.first_step[index] for anchor in anchors)
            width = max(worst - best, 1e-3 * abs(best)) or 1.0
            if share and math.isfinite(width):
                limits.append((index, epsilon_bound(worst, best, share) + 10 * TIE * width, width))
        return self._synthesized(scope, 0, tuple(limits), anchors)

    def _synthesized(
        self, scope: Scope, aim: int, limits: tuple[tuple[int, float, float], ...], starts: Sequence[Alternative] = ()
    ) -> Synthesized:
        """`limits` holds objectives that are constraints here: each one's index, bound and scale."""
        if (aim, limits) in self._outcomes:
            return self._outcomes[aim, limits]
        from threadpoolctl import threadpool_limits

        def values(results: NetworkResults) -> list[float]:
            objectives, residuals = self.terms.values(self._enter(dict(scope), results, None))
            excesses = [(objectives[index] - bound) / width for index, bound, width in limits]
            return [objectives[aim], *residuals, *(1.0 if math.isnan(excess) else excess for excess in excesses)]

        criteria = Criteria(values, [*self.terms.constraints, *[Constraint("")] * len(limits)])
        scales = next(iter(self._outcomes.values())).scales if self._outcomes else Scales(self.plant)
        synthesis = Synthesis(scales, criteria, int(scope[SEED]))
        import scipy.optimize  # noqa: F401  (loaded first, so that its threads are limited too)

        # Threaded linear algebra would round differently from one machine's core count to another's.
        with threadpool_limits(1, "blas"):
            candidates = synthesis.run(start.state.network for start in starts)
        effort = {
            "Structures compared": len(synthesis.known),
            "Nonlinear programs solved": synthesis.optimizer.programs,
            "Steady states computed": synthesis.optimizer.states,
        }
        self._outcomes[aim, limits] = Synthesized(*self._ranked(scope, candidates, aim), effort, scales)
        return self._outcomes[aim, limits]

    def _ranked(self, scope: Scope, candidates: Sequence[Candidate], aim: int) -> tuple[list[Alternative], list[str]]:
        """The second step: design the exchangers of each network, and rank them all again. Also gives warnings."""
        ranked, warnings, failure = [], [], None
        for candidate in candidates:
            results = NetworkResults.of(candidate.state)
            try:
                heat = plan_heat(candidate.state, int(scope[SEED])) if self.plant.model.heat else None
            except DesignError as error:
                failure = error
                warnings.append(f"{description.outline(candidate.network)} is left out, as {error}")
                continue
            first_step = self.terms.values(self._enter(dict(scope), results, None))[0]
            objectives, residuals = self.terms.values(own := self._enter(dict(scope), results, heat))
            profits = {key: SolvedNetwork(self, own).read(f"network.{key}") for key in _PROFITS if self._revenue}
            value = objectives[aim] if math.isfinite(objectives[aim]) else math.inf
            alternative = Alternative(candidate.state, heat, first_step, objectives, profits)
            ranked.append(((self.terms.violation(residuals), value), alternative))
        if failure and not ranked:
            raise failure
        return [alternative for _, alternative in sorted(ranked, key=lambda pair: pair[0])], warnings

    def details(self, scope: Scope) -> Details:
        outcome: Synthesized = scope[OUTCOME]
        rank = int(scope.get(ALTERNATIVE, 1))
        details = description.describe(outcome.alternatives, rank, self.terms.objectives, self.axes, outcome.scales)
        details.tables.append(Table("Work of this synthesis", ["Item", "Count"], list(outcome.effort.items())))
        details.warnings += outcome.warnings
        return details

    def diagram(self) -> Diagram:
        return description.superstructure(self.plant)


class NetworkObjectives(StudyTerms):
    def __init__(self, model: DeclaredReactors, binder: Binder, case: Case) -> None:
        if not signed_objectives(model.study) and model.revenue is None:
            raise InputError(placed(model.place, "a reactor network needs an objective. Add 'maximize' or 'minimize'."))
        profit = (-1.0, read_expression("network.profit", model.place))
        super().__init__(model, model.study, binder, case, "this network has no '{}'. Optimize something else.", profit)
        self.constraints = [constraint for constraint, _, _ in self.requirements]
        self._read_metrics = self.metrics.evaluator()

    def values(self, scope: Scope) -> tuple[list[float], list[float]]:
        """The objectives, signed to be minimized and NaN without a value, and the residuals. Adds to `scope`."""
        self._read_metrics(scope)
        objectives = [sign * _value(term, scope, math.nan) for _, sign, term in self.objectives]
        return objectives, [_value(term, scope, 1.0) for _, _, term in self.requirements]

    def violation(self, residuals: Sequence[float]) -> float:
        return sum(c.excess(residual) for c, residual in zip(self.constraints, residuals, strict=True))


def _value(term: Term, scope: Scope, otherwise: float) -> float:
    try:
        value = float(term.get(scope))
    except UNDEFINED:
        return otherwise
    return value if math.isfinite(value) else otherwise
