"""What a Python function and an external program have in common: named inputs in, named numbers out."""

from __future__ import annotations

import json
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from superopt.core.binding import Binder
from superopt.core.declared import Declared
from superopt.core.details import Details
from superopt.core.errors import DesignError, InputError, name_hint
from superopt.core.fields import Collection, Nested, custom, text
from superopt.core.formulas import SOLUTION, Absent, Path, Scope, Term, constant
from superopt.core.quantities import Measure, measure
from superopt.core.variables import OneOf, Value
from superopt.models.external.recording import Recording
from superopt.problem.model import Case
from superopt.problem.space import DIGITS


@dataclass
class Supervision:
    """What a worker tells the black box that it runs, and where the box leaves its answer or the logs of a failure."""

    scratch: str
    time_limit: float | None
    logs: dict[str, bytes] = field(default_factory=dict)
    # The outputs and records as JSON. A box that finds them here already is not run.
    answer: str | None = None


supervision: ContextVar[Supervision | None] = ContextVar("supervision", default=None)


def _read_unit(value: Any, place: str) -> str:
    if value is not None and not isinstance(value, str):
        raise InputError("this must be a unit, such as K or EUR/t, or '' for a plain number.")
    measure(value or "")
    return value or ""


class Output(Declared):
    """A number that a black box returns."""

    unit: str = custom(_read_unit, "The unit it is returned and reported in.", "", schema={"type": ["string", "null"]})
    description: str = text("What it is.", "")


class Outputs(Collection):
    """Outputs by name. A list of names serves for plain numbers."""

    def __init__(self, kind: type[Output]) -> None:
        super().__init__(Nested(kind, "", short="unit"), "The numbers it returns, each with its unit.", {})

    def read(self, value: Any, place: str) -> Any:
        names = [value] if isinstance(value, str) else value
        if isinstance(names, list | tuple):
            value = dict.fromkeys(map(str, names), "")
        found = super().read(value, place)
        if bad := [name for name in found if not re.fullmatch(r"[^\W\d]\w*", name)]:
            raise InputError(f"'{bad[0]}' cannot be used in expressions. Use letters, digits and underscores.")
        return found

    def annotation(self) -> str:
        return "Any"

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [super().schema(), {"type": "array", "items": {"type": "string"}}, {"type": "string"}]}


class BlackBox(Recording):
    """A model that is only called. Its evaluations may take hours, so a report never repeats one."""

    outputs: Mapping[str, Output]

    def run(self, inputs: dict[str, Value]) -> dict[str, Any]:
        """What the box returned, as `checked` gives it. Raises `DesignError`."""
        raise NotImplementedError

    def prepare(self, binder: Binder) -> Case:
        """The case that passes on the variables of the structure that `binder` chooses."""
        if not self.outputs and not self.reads_records:
            raise InputError(f"{self.place}: 'outputs' is missing. Name at least one, as in outputs: {{cost: EUR}}.")
        for name in type(self).fields:
            if isinstance(getattr(self, name), OneOf):
                raise InputError(f"{self.place}: '{name}' cannot be a choice. Declare the choice under 'variables'.")
        return _BlackBoxCase(self, binder)

    def default_metrics(self) -> Mapping[str, Any]:
        """Every output is a metric."""
        outputs = self.outputs.items() if isinstance(self.outputs, Mapping) else ()
        return {name: {"value": name, "unit": out.unit, "description": out.description} for name, out in outputs}

    def checked(self, returned: Mapping[Any, Any], source: str) -> dict[str, Any]:
        """What came back, with each declared output as a float, or as None if it has no value for this design."""
        found = dict(returned)
        for name in self.outputs:
            if name not in returned:
                given, hint = ", ".join(map(str, list(returned)[:12])) or "nothing", name_hint(name, returned)
                raise DesignError(f"{source} gave no '{name}'", f"it gave {given}{'.' if hint else ''}{hint}")
            value = returned[name]
            try:
                if hasattr(value, "units") or isinstance(value, complex):
                    raise TypeError  # float() would drop a quantity's unit or an imaginary part
                if value is not None:
                    found[name] = float(value)
            except (TypeError, ValueError, OverflowError):
                raise DesignError(f"{source} gave no plain number for '{name}'", repr(value)[:200]) from None
        return found


class _OutputSymbols:
    """A box's own outputs, as expressions read them."""

    def __init__(self, outputs: Mapping[str, Output]) -> None:
        self.units = {name: measure(output.unit) for name, output in outputs.items()}

    def names(self) -> Iterable[str]:
        return self.units

    def symbol(self, path: Path) -> Term | None:
        name = ".".join(path)
        if name not in self.units:
            return None
        return Term(operator.itemgetter(f"<{name}>"), self.units[name].dimension, unit=self.units[name])


class _BlackBoxCase(Case):
    def __init__(self, box: BlackBox, binder: Binder) -> None:
        self.box, self.outputs = box, _OutputSymbols(box.outputs)
        self.records = box.records_case(binder, self.outputs)
        if self.records:
            self.sections = self.records.sections  # for `pinch` and `hen`
        self.inputs: dict[str, Callable[[Scope], Value]] = {}
        for name, variable in binder.variables.items():
            if not binder.exists(name):
                continue
            if isinstance(variable, OneOf):
                self.inputs[name] = constant(binder.label(name)).get
            else:
                self.inputs[name] = _declared(binder.variable(name), variable.integer)
        for name, parameter in binder.parameters.items():
            try:
                term = binder.symbol((name,))
            except (Absent, InputError):
                continue  # it reads an output or another branch, and is checked where a metric uses it
            if term.constant and isinstance(term.value, str | bool):
                self.inputs[name] = term.get
            else:
                self.inputs[name] = _declared(term, whole=False, keep_whole=not parameter.unit)

    def names(self) -> Iterable[str]:
        return [*self.outputs.names(), *(self.records.names() if self.records else ())]

    def symbol(self, path: Path) -> Term | None:
        return self.outputs.symbol(path) or (self.records.symbol(path) if self.records else None)

    def solve(self, scope: Scope) -> Mapping[str, float]:
        supervised = supervision.get()
        if supervised and supervised.answer:
            returned = json.loads(supervised.answer)
        else:
            returned = self.box.run({name: get(scope) for name, get in self.inputs.items()})
        units = self.outputs.units
        solution = {name: unit.to_si(returned[name]) for name, unit in units.items() if returned[name] is not None}
        scope[SOLUTION] = {**scope, **solution}
        scope.update({f"<{name}>": value for name, value in solution.items()})
        if self.records is None:
            return {}
        limits = self.records.read(returned, scope)
        if not (kept := self.records.kept(scope)) and (not units or "species" in self.box.fields):
            given = ", ".join(map(str, list(returned)[:12])) or "nothing"
            raise DesignError("the model gave no records", f"it gave {given}, and no streams, duties or equipment")
        if supervised:
            supervised.answer = json.dumps({name: returned[name] for name in units} | kept)
        return limits

    def details(self, scope: Scope) -> Details:
        return self.records.details(scope) if self.records else Details()


def _declared(term: Term, whole: bool, keep_whole: bool = False) -> Callable[[Scope], Value]:
    unit = term.unit or measure("")

    def get(scope: Scope) -> Value:
        number = _as_written(unit, float(term.get(scope)))
        return round(number) if whole or (keep_whole and number.is_integer() and abs(number) < 1e15) else number

    return get


def _as_written(unit: Measure, si: float) -> float:
    """The number that became `si`, free of the rounding of a conversion there and back."""
    number = unit.from_si(si)
    for digits in range(1, DIGITS + 1) if unit.offset else (DIGITS,):
        if unit.to_si(short := float(f"{number:.{digits}g}")) == si:
            return short
    return number
