"""A flowsheet's streams and unit results, while it is being solved and afterwards."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any, TypeVar

from superopt.core.errors import DesignError
from superopt.core.plugins import describe_exception, is_builtin
from superopt.models.flowsheet.catalogue import Catalogue
from superopt.models.flowsheet.pruning import Member
from superopt.models.flowsheet.unit_numbers import UnitNumber
from superopt.thermo.fluid import Stream
from superopt.units.base import Duty, Equipment, Result, Unit

T = TypeVar("T")


class Solution:
    """`streams`, `units` (with plain SI parameters) and `results` are by name. A metric in Python receives this."""

    def __init__(
        self, catalogue: Catalogue, members: Mapping[str, Member], feeds: tuple[str, ...], products: tuple[str, ...]
    ) -> None:
        self.catalogue = catalogue
        self.fluid = catalogue.fluid
        self.members = members
        self.feeds = feeds
        self.products = products
        self.streams: dict[str, Stream] = {}
        self.units: dict[str, Unit] = {}
        self.results: dict[str, Result] = {}
        # What each analysis found, by its section's name.
        self.findings: dict[str, Any] = {}
        # The values that design specifications give to units' parameters, and the margins of those not met.
        self.adjusted: dict[str, dict[UnitNumber, float]] = {}
        self.unmet: dict[str, float] = {}
        self.warnings: list[str] = []
        self.passes = 0
        self.imbalance = 0.0
        # What `energies` gives, once no result can change.
        self.final_energies: Mapping[str, float] | None = None

    def inlets(self, name: str) -> list[Stream]:
        names = self.members[name].inlets
        return [self.streams[names[0]]] if len(names) == 1 else [self.streams[stream] for stream in names]

    def adjust(self, name: str, unit: Unit) -> Unit:
        """The unit with the values that design specifications have given it."""
        for parameter, value in self.adjusted.get(name, {}).items():
            unit = parameter.set(unit, value)
        return unit

    def ask(self, name: str, method: Callable[[Unit, list[Stream], Result], T]) -> T:
        """Call one of a solved unit's optional methods, naming the unit if it fails."""
        try:
            return method(self.units[name], self.inlets(name), self.results[name])
        except Exception as error:
            raise failure(name, self.units[name], error) from error

    def duties(self) -> Iterator[tuple[str, Duty]]:
        """Every heat duty that is not zero, with its unit's name."""
        return ((name, duty) for name, result in self.results.items() for duty in result.heat if duty.Q)

    def energies(self) -> Mapping[str, float]:
        """The whole plant's `power`, `duty`, `heating` and `cooling`."""
        if self.final_energies:
            return self.final_energies
        power = heating = cooling = 0.0
        for result in self.results.values():
            power += result.power
            for duty in result.heat:
                if duty.Q > 0:
                    heating += duty.Q
                else:
                    cooling -= duty.Q
        return {"power": power, "duty": heating - cooling, "heating": heating, "cooling": cooling}

    @functools.cached_property
    def equipment(self) -> list[tuple[str, Equipment]]:
        """Every item to buy, with its unit's name."""
        found: list[tuple[str, Equipment]] = []
        for name, result in self.results.items():
            unit = self.units[name]
            if size := _sizer(type(unit)):  # type: ignore[arg-type]  # mypy takes a class for unhashable
                try:
                    found += zip(repeat(name), size(unit, self.inlets(name), result))
                except Exception as error:
                    raise failure(name, unit, error) from error
        return found

    def limits(self) -> dict[str, float]:
        limited = [(name, result.limits) for name, result in self.results.items() if result.limits]
        margins = {f"{name}: {text}": margin for name, limits in limited for text, margin in limits.items()}
        return margins | self.unmet


@functools.lru_cache(maxsize=256)
def _sizer(cls: type[Unit]) -> Callable[[Unit, list[Stream], Result], Iterable[Equipment]] | None:
    return None if cls.size is Unit.size or "size" in cls.fields else cls.size if is_builtin(cls) else _checked_size


def _checked_size(unit: Unit, inlets: list[Stream], result: Result) -> list[Equipment]:
    found = unit.size(inlets, result)
    items = [found] if isinstance(found, Equipment) else list(found)
    for item in items:
        if not isinstance(getattr(item, "sizes", None), Mapping):
            example = "Equipment('vessel', {'volume': 2.0})"
            raise DesignError(f"{type(unit).__name__}.size must give items such as {example}")
    return items


def failure(name: str, unit: Unit, error: Exception) -> Exception:
    """What to raise for an exception in a unit. One that a built-in unit did not mean to raise is a bug."""
    if isinstance(error, DesignError):
        return DesignError(f"{name}: {error.cause}", error.detail)
    if is_builtin(type(unit)):
        return RuntimeError(f"internal error in the unit '{name}': {error!r}")
    return DesignError(f"{name}: the plug-in {type(unit).__name__} raised an error", describe_exception(error))
