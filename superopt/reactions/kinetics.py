"""The `kinetics` parameter of a reactor: a rate law from any source, with any constants replaced."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from superopt.core.declared import Declared, is_variable
from superopt.core.errors import DesignError, ErrorCollector, InputError, suggestion
from superopt.core.fields import custom, is_unit, mapping, number, object_schema
from superopt.core.files import shipped
from superopt.core.notices import gathering, note_convention
from superopt.core.places import Place, Section, folder_of, place_of
from superopt.core.plugins import describe_exception, offered
from superopt.core.quantities import split_quantity
from superopt.core.variables import Variable
from superopt.io.text import read_text
from superopt.io.yamlfile import read_yaml
from superopt.reactions.equations import balanced
from superopt.reactions.laws import Law, PythonLaw, WrittenLaw
from superopt.reactions.program import RateProgram
from superopt.reactions.rate_law import RateLaw

if TYPE_CHECKING:
    from superopt.thermo.fluid import Fluid


def shipped_kinetics() -> dict[str, str]:
    """The name of each shipped rate law, with a line that describes it."""
    return {name: read_yaml(path)["description"] for name, path in shipped("kinetics").items()}


def _is_plugin(value: Any) -> bool:
    return isinstance(value, RateLaw) or (isinstance(value, type) and issubclass(value, RateLaw))


def _read_law(value: Any, place: str) -> Law:
    if isinstance(value, Law):
        return value
    if isinstance(value, Mapping):
        law = WrittenLaw.from_mapping(value, place)
        # Faults that only show when constants are folded should show now.
        RateProgram(law, law.constants, law.species.index, len(law.species))
        return law
    if _is_plugin(value):
        try:
            plugin = value() if isinstance(value, type) else value
        except Exception as error:
            raise InputError(f"the rate law {value.__name__} could not be made: {describe_exception(error)}") from error
        return PythonLaw.of(plugin)
    if not isinstance(value, str | Path):
        raise InputError(f"{value!r} is not a rate law. Give a shipped name, a .yaml file, a mapping or a RateLaw.")
    plugins = {name: item for name, item in offered().items() if _is_plugin(item) and item is not RateLaw}
    if value in plugins:
        return _read_law(plugins[str(value)], place)
    path = shipped("kinetics").get(str(value).lower(), folder_of(place) / value)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"unknown kinetics '{value}'. {suggestion(value, [*shipped('kinetics'), *plugins])} "
            "Your own file is named with its ending, as in my_kinetics.yaml."
        )
    kept, conventions = _law_in(path, read_text(path))
    for convention in conventions:
        note_convention(convention)
    return kept


@functools.lru_cache(maxsize=32)
def _law_in(path: Path, text: str) -> tuple[Law, list[str]]:
    """Read once for each `text`, since a study may name one file in dozens of places. They then share a program."""
    with gathering() as notices:
        return _read_law(read_yaml(path), Place.of(path, 1)), list(notices.conventions)


class Kinetics(Declared):
    """Immutable, and plain data: what is compiled from it is kept elsewhere."""

    file: Law = custom(_read_law, "A shipped name, a .yaml file, a mapping or a RateLaw.")
    constants: dict[str, float] = mapping(number(), "Values that replace the law's own, in its units.", {})

    def check(self, fluid: Fluid | None = None) -> None:
        """Raise `InputError` for an unknown constant, and with a `fluid` for an unknown species or a lost element."""
        problems = ErrorCollector()
        for name in sorted(self.constants.keys() - self.file.constants.keys()):
            message = f"the law has no constant '{name}'. {suggestion(name, self.file.constants)}"
            problems.add(place_of(self.constants, name, self.place), message)
        if fluid is not None:
            with problems.at():
                _program(self.file.original, (), fluid)
        problems.raise_any()

    def program(self, species: Fluid | tuple[str, ...]) -> RateProgram:
        """The law compiled for a fluid, or for a tuple of names that need not be chemicals."""
        return _program(self.file.original, tuple(self.constants.items()) if self.constants else (), species)


@functools.lru_cache(maxsize=128)
def _program(law: Law, replaced: tuple[tuple[str, float], ...], species: Fluid | tuple[str, ...]) -> RateProgram:
    if replaced:
        plain = _program(law, (), species)
        try:
            return RateProgram(law, law.constants | dict(replaced), plain.index, plain.count)
        except InputError as error:
            raise DesignError("the rate law has no value with these constants", str(error)) from None
    if not isinstance(species, tuple):
        balanced(law.equations, species)
        return RateProgram(law, law.constants, species.index, len(species.species))

    def index(name: str) -> int:
        if name not in species:
            raise InputError(f"unknown species '{name}'. {suggestion(name, species)}")
        return species.index(name)

    return RateProgram(law, law.constants, index, len(species))


def read_kinetics(value: Any, place: str = "kinetics") -> Kinetics:
    if isinstance(value, Kinetics):
        return value
    if not isinstance(value, Mapping) or "file" not in value:
        value = Section(_split_varying(value).items())
        value.places = dict.fromkeys(value, place)
    found = Kinetics.from_mapping(value, place)
    if isinstance(found.file, Law) and isinstance(found.constants, dict):
        found.check()
    return found


def _split_varying(law: Any) -> dict[str, Any]:
    """In a law written inside a study, a constant may be a range, a choice or an expression."""
    if not isinstance(law, Mapping) or not isinstance(constants := law.get("constants"), Mapping):
        return {"file": law}
    fixed, varying, rest = Section(constants), Section(), Section(law)
    fixed.places = varying.places = getattr(constants, "places", {})
    for name, value in constants.items():
        formula = isinstance(value, str) and not is_unit((split_quantity(value) or (0, "?"))[1])
        if formula or isinstance(value, Variable) or is_variable(value):
            fixed[name], varying[name] = 0.7, value  # a stand-in at which no usual law is singular
    rest["constants"], rest.places = fixed, getattr(law, "places", {})
    return {"file": rest, "constants": varying}


def kinetics_parameter() -> Any:
    return custom(
        read_kinetics,
        "The rate law: a shipped name, a .yaml file, a mapping, a RateLaw, or {file: ..., constants: ...}.",
        kind="kinetics",
        schema={"anyOf": [{"type": "string"}, object_schema(WrittenLaw), object_schema(Kinetics)]},
    )
