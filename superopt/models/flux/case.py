"""A flux network with its structure fixed: one proven optimum for each design."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from superopt.core.binding import Binder
from superopt.core.details import Details, Diagram
from superopt.core.errors import DesignError, ErrorCollector, InputError, placed
from superopt.core.expressions import Call
from superopt.core.fields import Written
from superopt.core.formulas import SOLUTION, UNDEFINED, Absent, Path, Scope, Term, result
from superopt.core.quantities import MONEY
from superopt.models.flux import description, diagnosis
from superopt.models.flux.building import Builder
from superopt.models.flux.declaration import DeclaredFluxes
from superopt.models.flux.flux_vector import FluxVector
from superopt.models.flux.forms import Form
from superopt.models.flux.front import Front
from superopt.models.flux.graph import listed
from superopt.models.flux.program import FluxProgram, Optimum, least_area
from superopt.models.flux.solving import Infeasible, Limit, Unbounded
from superopt.problem.model import Case
from superopt.problem.objectives import StudyTerms

_NEED_ELEMENTS = ("network.atom_efficiency", "network.e_factor")
# The key in a scope of the function that gives a result by its name: a number, or here a form.
RESULTS = "<fluxes>"


class Fluxes:
    """A solved network. A metric in Python receives this, and reads SI results as `fluxes["network.heating"]`."""

    def __init__(self, program: FluxProgram, optimum: Optimum) -> None:
        self.program, self.optimum = program, optimum

    def __getitem__(self, name: str) -> float:
        return self._area if name == "network.area" else self.program.vector.results[name][1]().at(self.optimum.x)

    @functools.cached_property
    def _area(self) -> float:
        vector, x = self.program.vector, self.optimum.x
        return float(x[vector.area.start]) if self.program.with_area else least_area(vector, x)


class FluxCase(Case):
    """Keeps the network of the last design, since most designs differ only in their place along the front."""

    def __init__(self, model: DeclaredFluxes, binder: Binder) -> None:
        self.model, self.builder = model, Builder(model, binder)
        self.method = binder.fixed(binder.term(model.front), model.place)
        for name in model.steps:
            binder.variable(name)
        defaults = binder.defaults()
        try:
            network, self.column = self.builder.build(defaults)
        except DesignError as error:
            raise InputError(placed(model.place, f"{error}. Change the conditions.")) from None
        self.vector = FluxVector(network)
        self.units = {name: unit.replace(MONEY, model.currency) for name, (unit, _) in self.vector.results.items()}
        self.terms = FluxObjectives(model, binder, self)
        self._aim(defaults)
        self.inputs = [name for name in defaults if name in binder.used and name not in model.steps]
        self._built_for: list[float] | None = [defaults[name] for name in self.inputs]

    def symbol(self, path: Path) -> Term | None:
        name = ".".join(path)
        if name in self.units:
            return result(lambda scope: scope[RESULTS](name), self.units[name])
        if name in _NEED_ELEMENTS:
            raise Absent(name)
        if name == "network.area":
            raise InputError("area needs the exchangers' coefficient. Add 'U' to the network.")
        return None

    def names(self) -> Iterable[str]:
        return self.units

    def _aim(self, scope: Scope) -> None:
        self.objectives, self.limits, self.unenforced = self.terms.forms(self.vector, scope)
        vars(self).pop("front", None)

    @functools.cached_property
    def front(self) -> Front:
        forms = (*self.objectives.values(), *(limit.form for limit in self.limits))
        program = FluxProgram(self.vector, with_area=any(form.reads(self.vector.area) for form in forms))
        try:
            objectives = {name: program.oriented(name, form, self.limits) for name, form in self.objectives.items()}
            limits = [one._replace(form=program.oriented(one.text, one.form, self.limits)) for one in self.limits]
        except Infeasible:
            raise diagnosis.infeasible(program, [one for one in self.limits if one.form.bottom is None]) from None
        return Front(program, objectives, limits)

    def _prepare(self, scope: Scope) -> None:
        values = [scope[name] for name in self.inputs]
        if values != self._built_for:
            self._built_for = None
            try:
                network, self.column = self.builder.build(scope)
                self.vector = FluxVector(network)
                self._aim(scope)
            except InputError as error:
                raise DesignError("the network cannot be built", " ".join(error.problems)) from None
            self._built_for = values

    def solve(self, scope: Scope) -> Mapping[str, float]:
        self._prepare(scope)
        front = self.front
        shares = self.model.shares(scope)
        try:
            optimum = front.by_weights(shares) if self.method == "weights" else front.by_epsilon(shares)
        except Infeasible:
            raise diagnosis.infeasible(front.program, front.limits) from None
        except Unbounded as unbounded:
            raise diagnosis.unbounded(self.vector, unbounded.direction) from None
        fluxes = scope[SOLUTION] = Fluxes(front.program, optimum)
        scope[RESULTS] = fluxes.__getitem__
        return {}

    def details(self, scope: Scope) -> Details:
        self._prepare(scope)
        fluxes: Fluxes = scope[SOLUTION]
        name, form = next(iter(self.objectives.items()))
        stated = self.terms.objectives
        sign, term = stated[0][1:] if stated else (1.0, self.symbol(tuple(name.split("."))))
        assert term is not None
        worth = description.Worth.of(name, term, form, sign, self.vector, self.model.currency)
        details = description.describe(self.vector, fluxes.optimum, worth, self.model.currency)
        if self.column:
            details.warnings += self.column.reflux_doubts(fluxes.optimum.x[self.vector.extents])
            details.charts.append(self.column.chart(fluxes.optimum.x[self.vector.extents]))
        if self.unenforced:
            details.warnings.append(f"{listed(self.unenforced)} is not linear in the fluxes: it is checked, not met.")
        if "network.area" in self.units and fluxes["network.area"] == float("inf"):
            details.warnings.append("The area has no finite value: heat crosses a driving force of zero.")
        return details

    def diagram(self) -> Diagram:
        return description.outline(self.vector)


class FluxObjectives(StudyTerms):
    def __init__(self, model: DeclaredFluxes, binder: Binder, case: Case) -> None:
        super().__init__(model, model.study, binder, case, "'{}' needs a feed, a product, and the elements of each.")

    def forms(self, vector: FluxVector, scope: Scope) -> tuple[dict[str, Form], list[Limit], list[str]]:
        """The objectives, signed to be minimized; the limits; and the requirements that can only be checked after."""
        scope = {**scope, RESULTS: lambda name: vector.results[name][1]()}
        for name, term in self.metrics.compiled.items():
            if (value := _attempt(term.get, scope)) is not None:
                scope[name] = value
        objectives, limits, unenforced, problems = {}, [], [], ErrorCollector()
        for written, sign, term in self.objectives:
            text, value = written.expression.text, _attempt(term.get, scope)
            if value is None:
                problems.add(
                    written.place,
                    f"a flux network cannot optimize '{text}'. An objective is a sum of its results times numbers, "
                    "or one such sum over another that is not zero.",
                )
            else:
                objectives[text] = (vector.form() + value) * sign
        problems.raise_any()
        for constraint, written, term in self.requirements:
            text, comparison = constraint.text, _comparison(written)
            value = _attempt(term.get, scope)
            if isinstance(value, Form):
                tightened = _strictly(value, vector) if comparison in ("<", ">") else value
                limits.append(Limit(text, tightened, comparison == "=="))
            elif value is None:
                unenforced.append(text)
        if not objectives:
            cost = vector.results["network.cost"][1]()
            name = "network.cost" if cost.reads(slice(-1)) else "network.duty"
            objectives[name] = vector.results[name][1]()
        return objectives, limits, unenforced


def _comparison(written: Written) -> str:
    tree = written.expression.tree
    while isinstance(tree, Call) and tree.operator == "implies":
        tree = tree.arguments[1]
    return tree.operator if isinstance(tree, Call) else ""


def _strictly(residual: Form, vector: FluxVector) -> Form:
    """Fewer than three nodes is two at most. Of anything but a count, `<` means the same as `<=`."""
    if residual.reads(slice(vector.switches.start)) or residual.bottom is not None:
        return residual
    return residual + 1e-3 * float(abs(residual.top[vector.switches]).max(initial=0.0))


def _attempt(get: Callable[[Scope], Any], scope: Scope) -> Any:
    """None for what is not linear, or has no value."""
    try:
        return get(scope)
    except (TypeError, DesignError, *UNDEFINED):
        return None
