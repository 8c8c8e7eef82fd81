"""A problem as its author declares it, before anything is compiled."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from superopt.core.binding import Parameter
from superopt.core.declared import Declared, Field, is_variable, read_variable
from superopt.core.errors import InputError, placing
from superopt.core.fields import Written, expression, mapping, nested, sequence, text
from superopt.core.variables import OneOf, Range
from superopt.display.settings import Display
from superopt.problem.metrics import Metric
from superopt.problem.model import Model
from superopt.site.description import Site


class _VariableField(Field):
    def parse(self, value: Any, place: str) -> Any:
        with placing(place):
            if is_variable(value) and any(isinstance(part, Mapping) for part in value.values()):
                raise InputError("here the options are a list. Give each its value where it is used, with 'choose'.")
            value = read_variable(value, place) if is_variable(value) else value
            if not isinstance(value, Range | OneOf):
                raise InputError("a variable has a range, as in {range: [50, 200], unit: bar}, or options: [a, b].")
        return value

    def schema(self) -> dict[str, Any]:
        return {"$ref": "#/$defs/Variable"}


class Declaration(Declared):
    """What a study file says about a problem."""

    settled = (
        "name",
        "description",
        "model",
        "site",
        "parameters",
        "metrics",
        "minimize",
        "maximize",
        "require",
        "rules",
        "display",
    )

    name: str = text("The study's name, which also names its results folder.", "study")
    description: str = text("What the study is about.", "")
    model: Model = nested(Model, "What is evaluated.", Model())
    site: Site | None = nested(Site, "Utilities, currency, operating time and exchanger cost, for any model.", None)
    parameters: Mapping[str, Parameter] = mapping(nested(Parameter, short="value"), "Named values.", {})
    variables: Mapping[str, Range | OneOf] = mapping(_VariableField(""), "Named ranges and choices.", {})
    metrics: Mapping[str, Metric] = mapping(nested(Metric, short="value"), "What is reported.", {})
    minimize: list[Written] = sequence(expression(), "Metrics to make small.", [])
    maximize: list[Written] = sequence(expression(), "Metrics to make large.", [])
    require: list[Written] = sequence(expression(), "Constraints on the results.", [])
    rules: list[Written] = sequence(expression(), "Conditions on the variables that every design obeys.", [])
    display: Display = nested(Display, "The units of tables and drawings.", {}, short="system")
