"""A superstructure of reactors as a study's model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from superopt.core.binding import Binder, walk
from superopt.core.declared import Field
from superopt.core.errors import InputError, placed
from superopt.core.fields import Formula
from superopt.core.quantities import convert
from superopt.core.variables import OneOf, Range
from superopt.models.reactor_network.case import NetworkCase
from superopt.models.reactor_network.declaration import ALTERNATIVE, SEED, DeclaredReactors
from superopt.problem.model import Case
from superopt.reactions.laws import Law

_MEANINGS = {
    "profit": "Profit",
    "profit_free_utilities": "Profit with free utilities",
    "profit_without_integration": "Profit without heat integration",
    "integration_cost": "Cost of exchangers and utilities",
    "hot_utility": "Hot utility",
    "cold_utility": "Cold utility",
    "reactors": "Number of reactors",
    "catalyst_mass": "Catalyst mass",
    "volume": "Reactor volume",
}


class ReactorNetwork(DeclaredReactors):
    """Stirred tanks and plug-flow reactors on several catalysts, joined in the way that serves the objective best."""

    seed_variable = SEED
    rank_variable = ALTERNATIVE

    def expanded(self, binder: Binder) -> ReactorNetwork:
        """With the variables that index the solves, and without the temperatures, which each solve optimizes."""
        count, currency = self.plain("alternatives", binder), self.plain("currency", binder)
        steps = self.step_variables(binder)
        about = "Rank of the network: among the distinct good ones."
        ranks = {ALTERNATIVE: Range(1, count, name=ALTERNATIVE, integer=True, default=1, description=about)}
        about = "Seed of the random starts. A run holds it at its own seed."
        seed = Range(0, 2**31 - 1, name=SEED, integer=True, default=1, description=about)
        indices = {**(steps or ranks), SEED: seed}
        for name in indices.keys() & {*self.study.variables, *self.study.parameters}:
            if not getattr(self.study.variables.get(name), "narrowed", False):
                raise InputError(placed(self.place, f"a reactor network has a variable '{name}' itself. Rename yours."))
        return self.changed(
            fields=self.fields | {"indices": Field("", {})},
            indices=indices,
            steps=steps,
            currency=currency,
            modules=_with_inner_temperatures(self.modules),
        )

    def default_metrics(self) -> Mapping[str, Any]:
        yearly, metrics = f"{self.currency}/y", {}
        if self.revenue is not None:
            metrics["profit"] = yearly
            if self.heat is not None:
                metrics |= dict.fromkeys(("profit_free_utilities", "profit_without_integration"), yearly)
        if self.heat is not None:
            metrics |= {"integration_cost": yearly, "hot_utility": "kW", "cold_utility": "kW"}
        metrics["reactors"] = ""
        for _, law in walk(self.modules, ""):
            if isinstance(law, Law):
                metrics |= {"catalyst_mass": "kg"} if law.basis == "catalyst mass" else {"volume": "m^3"}
        return self.unless_taken({name: (f"network.{name}", unit, _MEANINGS[name]) for name, unit in metrics.items()})

    def prepare(self, binder: Binder) -> Case:
        return NetworkCase(self, binder)


def _with_inner_temperatures(value: Any) -> Any:
    if isinstance(value, OneOf):
        return value.mapped(lambda label, option: _with_inner_temperatures(option))
    if isinstance(value, Mapping):
        return {name: _with_inner_temperatures(module) for name, module in value.items()}
    if not (isinstance(value.T, Formula) and isinstance(span := value.T.source, Range)):
        return value
    lowest, highest = (convert(f"{bound!r} {span.unit}", "K") for bound in (span.lower, span.upper))
    if span.name or span.integer or span.when or lowest <= 0:
        message = "a module's range lies above 0 K and takes no name, 'integer' or 'when'. Read it as MODULE.T."
        raise InputError(placed(value.T.place, message))
    return value.changed(T=lowest, hottest=highest)
