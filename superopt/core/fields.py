"""The kinds of parameter that a `Declared` class can have.

The lower-case functions are what a class body uses. They return `Any`, so that `T: float = number("K", ...)`
type-checks.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from superopt.core.declared import REQUIRED, Declared, Field
from superopt.core.errors import ErrorCollector, InputError, placed, suggestion
from superopt.core.expressions import Expression, Name, parse
from superopt.core.families import built_in_member
from superopt.core.places import Items, Place, Section, place_of
from superopt.core.quantities import MONEY, convert, measure, require_basis, require_dimension, split_quantity
from superopt.core.quantities import is_unit as is_unit
from superopt.core.variables import Range

_USUAL_UNITS = {
    "K": ("K", "degC"), "Pa": ("bar", "Pa"), "s": ("s", "h", "y"), "W": ("W", "kW"), "mol/s": ("mol/s", "kmol/h"),
    "kg/s": ("kg/s", "t/h"),
}  # fmt: skip


@dataclass(frozen=True)
class Formula:
    """A parameter's value that is known only once the design is: a range or an expression."""

    source: Range | Expression
    field: Number | Option
    place: str

    def __repr__(self) -> str:
        return repr(self.source if isinstance(self.source, Range) else self.source.text)


@dataclass(frozen=True)
class Written:
    """An expression that its owner compiles, because only the owner knows the names it may read."""

    expression: Expression
    place: str

    def __repr__(self) -> str:
        return repr(self.expression.text)


@dataclass(eq=False, repr=False)
class Number(Field):
    unit: str
    description: str
    default: Any = REQUIRED
    above: float | None = None
    least: float | None = None
    most: float | None = None
    difference: bool = False
    whole: bool = False
    # The value where the expression reads a unit that the structure does not have; None makes that an error.
    if_absent: float | None = None
    # From the units that an expression is written in, a warning that it may not mean what its author thinks.
    doubt: Callable[[Sequence[str]], str | None] | None = None

    def read(self, value: Any, place: str) -> Any:
        if isinstance(value, Formula):
            return value
        if value is None:
            raise InputError(f"this is empty. Give it a value, such as '{f'1 {self.unit}'.strip()}'.")
        if MONEY in self.unit and (isinstance(value, str | Range) or isinstance(place, Place)):
            # Only the whole study knows its currency, so the dimension is checked when it is bound.
            return Formula(value if isinstance(value, Range) else read_expression(value, place).expression, self, place)
        if isinstance(value, Range):
            require_dimension("the range", measure(value.unit).dimension, self.unit)
            require_basis("the range", measure(value.unit).basis, measure(self.unit).basis)
            return Formula(value, self, place)
        parts = split_quantity(value) if isinstance(value, str) else None
        if isinstance(value, str) and not (parts and is_unit(parts[1])):
            return Formula(parse(value), self, place)
        bare = not parts or not parts[1]
        number = measure(self.unit).to_si(convert(value, self.unit, difference=self.difference))
        # Python passes SI floats, but in a file a bare "P: 50" is more likely meant as bar than as Pa.
        if bare and number and measure(self.unit).dimension and (parts or isinstance(place, Place)):
            examples = " or ".join(f"'{value} {unit}'" for unit in _USUAL_UNITS.get(self.unit, (self.unit,)))
            raise InputError(f"{value} has no unit. Write it with one, as in {examples}.")
        return self.checked(number)

    def checked(self, number: float) -> float:
        if (
            (self.above is not None and not number > self.above)
            or (self.least is not None and not number >= self.least)
            or (self.most is not None and not number <= self.most)
        ):
            share = not measure(self.unit).dimension and self.most == 1
            percent = f" For per cent, write '{number:g} %'." if share and 1 < number <= 100 else ""
            raise InputError(
                f"{f'{number:g} {self.unit}'.strip()} is out of range. It must be {self.limits()}.{percent}"
            )
        if self.whole and not float(number).is_integer():
            raise InputError(f"{number:g} is not a whole number.")
        return int(number) if self.whole else number

    def limits(self, with_unit: bool = True) -> str:
        bounds = (("above", self.above), ("at least", self.least), ("at most", self.most))
        unit = self.unit if with_unit else ""
        return " and ".join(f"{word} {bound:g} {unit}".strip() for word, bound in bounds if bound is not None)

    def schema(self) -> dict[str, Any]:
        return {"type": ["number", "string"]}

    def summary(self) -> str:
        kind = "whole number" if self.whole else self.unit or "number"
        return ", ".join(filter(None, (kind, self.limits(with_unit=False))))

    def annotation(self) -> str:
        return "Quantity"


@dataclass(eq=False, repr=False)
class Option(Field):
    """One of a few words, or the name of a choice or parameter that holds one."""

    options: tuple[Any, ...]
    description: str
    default: Any = REQUIRED

    def read(self, value: Any, place: str) -> Any:
        if isinstance(value, str) and value.isidentifier() and not self._matching(value):
            return Formula(Expression(value, Name((value,))), self, place)
        return value if isinstance(value, Formula) else self.checked(value)

    def _matching(self, value: Any) -> list[Any]:
        return [option for option in self.options if value is not None and str(option).lower() == str(value).lower()]

    def checked(self, value: Any) -> Any:
        if not self._matching(value):
            raise InputError(f"'{value}' is not an option. Use one of: {self.summary()}.")
        return self._matching(value)[0]

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [{"enum": list(self.options)}, {"type": "string"}]}

    def summary(self) -> str:
        return ", ".join(str(option).lower() if isinstance(option, bool) else str(option) for option in self.options)

    def annotation(self) -> str:
        return "bool | str" if True in self.options else "str"


@dataclass(eq=False, repr=False)
class Custom(Field):
    reader: Callable[[Any, str], Any]
    description: str
    default: Any = REQUIRED
    kind: str = ""
    json: Mapping[str, Any] | None = None

    def read(self, value: Any, place: str) -> Any:
        return self.reader(value, place)

    def schema(self) -> dict[str, Any]:
        return dict(self.json or {})

    def summary(self) -> str:
        return self.kind

    def annotation(self) -> str:
        return "str | float" if self.kind in ("text", "expression") else "Any"


@dataclass(eq=False, repr=False)
class Collection(Field):
    """A mapping from names to values of one kind, or a list of them. A lone value serves as a list of one."""

    item: Field
    description: str
    default: Any = REQUIRED
    named: bool = True
    # The names are species, which a flowsheet checks against its own.
    species: bool = False

    def read(self, value: Any, place: str) -> Any:
        if self.named and not isinstance(value, Mapping):
            raise InputError(f"this must be a mapping of 'name: value' lines, not {_kind_of(value)}.")
        if not self.named and isinstance(value, Mapping) and getattr(self.item, "kind", "") == "text":
            raise InputError(f"this must be a list, as in [{', '.join(map(str, value.values()))}].")
        if not self.named and (isinstance(value, str) or not isinstance(value, Sequence)):
            return self.read([self.item.parse(value, place)], place)
        problems, found = ErrorCollector(), Section()
        for key, item in value.items() if self.named else enumerate(value):
            name = str(key) if self.named else key
            found.places[name] = place_of(value, key, place) if self.named or isinstance(value, Items) else place
            with problems.at():
                found[name] = self.item.parse(item, found.places[name])
        problems.raise_any()
        if self.named:
            return found
        items = Items(found.values())
        items.places = found.places
        return items

    def schema(self) -> dict[str, Any]:
        item = value_schema(self.item)
        if self.named:
            return {"type": "object", "additionalProperties": {"anyOf": [*item["anyOf"], {"type": "null"}]}}
        return {"anyOf": [{"type": "array", "items": item}, item]}

    def summary(self) -> str:
        kind = "by species" if self.species else "by name" if self.named else "list"
        return f"{kind}: {self.item.summary()}".rstrip(": ")

    def annotation(self) -> str:
        item = self.item.annotation()
        item += "" if item in ("Any", "Quantity") else " | OneOf"
        return f"Mapping[str, {item}]" if self.named else f"Sequence[{item}] | {self.item.annotation()}"


@dataclass(eq=False, repr=False)
class Nested(Field):
    """Another declared object: a mapping in a file, with `type:` if the class is the root of a family."""

    cls: type[Declared]
    description: str
    default: Any = REQUIRED
    # The parameter that a lone value stands for.
    short: str = ""

    def read(self, value: Any, place: str) -> Any:
        if isinstance(value, self.cls):
            return value
        if self.short and not isinstance(value, Mapping):
            value = Section({self.short: value})
            value.places[self.short] = place
        if not isinstance(value, Mapping):
            raise InputError(f"this must be a mapping that describes a {self.cls.__name__}, not {_kind_of(value)}.")
        if "family" not in vars(self.cls):
            return self.cls.from_mapping(value, place)
        key = next((key for key in value if str(key).lower() == "type"), "type")
        name = value.get(key)
        members = {str(name): ours} if (ours := built_in_member(self.cls, str(name))) else self.cls.members()
        alike = (member for other, member in members.items() if other.lower() == str(name).lower())
        if (found := members.get(str(name)) or next(alike, None)) is None:
            what = "'type' is missing" if name is None else f"unknown type '{name}'"
            at = place if name is None else place_of(value, key, place)
            raise InputError(placed(at, f"{what}. {suggestion(name, members)}"))
        rest = value if isinstance(value, Section) else Section(value)
        return found.from_mapping(rest.without(key), place)

    def schema(self) -> dict[str, Any]:
        if "family" in vars(self.cls):
            return {"$ref": f"#/$defs/{self.cls.__name__}"}
        whole = object_schema(self.cls)
        return {"anyOf": [whole, self.cls.fields[self.short].schema()]} if self.short else whole

    def summary(self) -> str:
        return self.cls.__name__

    def annotation(self) -> str:
        short = f" | {self.cls.fields[self.short].annotation()}" if self.short else ""
        return f"{self.cls.__name__} | Mapping[str, Any]{short}"


def _kind_of(value: Any) -> str:
    return "nothing" if value is None else "a list" if isinstance(value, list) else repr(value)


def value_schema(field: Field) -> dict[str, Any]:
    nothing = [{"type": "null"}] if field.default is None else []
    return {"description": field.description, "anyOf": [field.schema(), {"$ref": "#/$defs/Variable"}, *nothing]}


def object_schema(cls: type[Declared]) -> dict[str, Any]:
    """No key is required, since a study that extends another gives only what it changes."""
    return {
        "type": "object",
        "properties": {name: value_schema(field) for name, field in cls.fields.items()},
        "additionalProperties": False,
    }


def number(
    unit: str = "",
    description: str = "",
    default: Any = REQUIRED,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    difference: bool = False,
) -> Any:
    """A quantity with the dimension of the SI `unit`. With `difference`, 10 degC is 10 K."""
    if not isinstance(unit, str):
        raise InputError(f"number() takes a unit, a description and then a default: number('', 'A share.', {unit!r}).")
    if (measure(unit).scale, measure(unit).offset) != (1.0, 0.0):
        raise InputError(f"a parameter is declared in SI, which '{unit}' is not. Users may still write '{unit}'.")
    return Number(unit, description, default, above, least, most, difference)


def integer(
    description: str = "", default: Any = REQUIRED, *, least: int | None = None, most: int | None = None
) -> Any:
    """A whole number."""
    return Number("", description, default, None, least, most, whole=True)


def option(options: Sequence[str], description: str = "", default: Any = REQUIRED) -> Any:
    """One of a few words."""
    return Option(tuple(options), description, default)


def flag(description: str = "", default: bool = False) -> Any:
    """True or false."""
    return Option((True, False), description, default)


def text(description: str = "", default: Any = REQUIRED) -> Any:
    def read(value: Any, place: str) -> str:
        if not isinstance(value, str | int | float):
            raise InputError(f"this must be text, not {_kind_of(value)}.")
        return str(value)

    return Custom(read, description, default, "text", {"type": ["string", "number"]})


def read_expression(value: Any, place: str) -> Written:
    if isinstance(value, Written):
        return value
    if not isinstance(value, str | int | float):
        raise InputError(f"this must be an expression, not {_kind_of(value)}.")
    return Written(parse(str(value)), place)


def expression(description: str = "", default: Any = REQUIRED) -> Any:
    """An expression, kept as `Written` for its owner to compile."""
    return Custom(read_expression, description, default, "expression", {"type": ["string", "number", "boolean"]})


def custom(
    reader: Callable[[Any, str], Any],
    description: str = "",
    default: Any = REQUIRED,
    *,
    kind: str = "",
    schema: Mapping[str, Any] | None = None,
) -> Any:
    """Whatever `reader(value, place)` makes of the value. It must accept its own output."""
    return Custom(reader, description, default, kind, schema)


def mapping(item: Any, description: str = "", default: Any = REQUIRED) -> Any:
    return Collection(item, description, default)


def per_species(item: Any, description: str = "", default: Any = REQUIRED) -> Any:
    """A mapping from species to values of the kind `item`, as in `per_species(number("mol/s"))`."""
    return Collection(item, description, default, species=True)


def sequence(item: Any, description: str = "", default: Any = REQUIRED) -> Any:
    return Collection(item, description, default, named=False)


def nested(cls: type[Declared], description: str = "", default: Any = REQUIRED, *, short: str = "") -> Any:
    return Nested(cls, description, default, short)
