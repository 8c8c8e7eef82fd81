"""Superstructures of distillation sequences."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

from superopt.core.binding import Binder
from superopt.core.errors import InputError, Placed, suggestion
from superopt.core.fields import Formula, flag, text
from superopt.core.variables import OneOf, Variable
from superopt.distillation.coupled import LINKS
from superopt.units.coupled_columns import CoupledColumns, SequenceColumn
from superopt.units.generator import Generator, Group
from superopt.units.product_columns import ProductColumns

MOST_PRODUCTS = 6
# A column: the first product it is fed, the first that goes to its bottom, and one past its last.
SharpSplit = tuple[int, int, int]


def simple_sequences(first: int, end: int) -> Iterator[list[SharpSplit]]:
    """Every order of sharp splits. A column comes before those that take its top, and they before the rest."""
    if end - first == 1:
        yield []
    for cut in range(first + 1, end):
        for above in simple_sequences(first, cut):
            for below in simple_sequences(cut, end):
                yield [(first, cut, end), *above, *below]


def _label(steps: list[SharpSplit]) -> str:
    cuts = [cut for _, cut, _ in steps]
    if cuts == sorted(cuts):
        return "direct"
    return "indirect" if cuts == sorted(cuts, reverse=True) else "-".join(["cuts", *map(str, cuts)])


def _named(value: Any, name: str) -> Any:
    """A variable written in a file is named after the sequence, and not after the first column that gets it."""
    if isinstance(value, Formula):
        return dataclasses.replace(value, source=_named(value.source, name))
    is_unnamed = isinstance(value, Variable) and not value.name and isinstance(value.place, Placed)
    return value.changed(name=name) if is_unnamed else value


class ColumnSequence(ProductColumns, Generator):
    """A choice among all sequences of shortcut columns that make these products. The outlets are the products' names.

    With three products, thermally coupled arrangements are among them.
    """

    coupled: bool = flag("Whether thermally coupled arrangements may be chosen.", True)
    sequence: str | None = text("The one sequence to use, or the name of a choice or parameter that holds it.", None)

    def generate(self, binder: Binder, prefix: str) -> Group | OneOf:
        if not isinstance(self.products, dict):
            raise InputError("'products' as a whole cannot be a choice. Write a sequence for each, under 'options'.")
        if not 2 <= len(self.products) <= MOST_PRODUCTS:
            raise InputError(f"a sequence makes from 2 to {MOST_PRODUCTS} products. List that many under 'products'.")
        for name in self.products:
            if not name.isidentifier():
                raise InputError(f"'{name}' cannot name an outlet. Use letters, digits and _, as in heavies: [{name}].")
        if isinstance(self.coupled, OneOf) or isinstance(self.sequence, OneOf):
            raise InputError("declare the choice under 'variables', and give its name as 'sequence'.")
        shared = {key: _named(getattr(self, key), prefix + key) for key in ProductColumns.fields}
        shared["place"] = self.place
        options = {_label(steps): self._simple(steps, shared) for steps in simple_sequences(0, len(self.products))}
        if len(self.products) == 3 and binder.fixed(binder.term(self.coupled), self.place):
            options |= {arrangement: self._coupled(arrangement, shared) for arrangement in LINKS}
        wanted = self.sequence
        if wanted and wanted in binder.parameters and binder.parameters[wanted].choices:
            wanted = binder.symbol((wanted,)).value
        if wanted in options:
            return options[wanted]
        if wanted is not None and not isinstance(binder.variables.get(wanted), OneOf):
            raise InputError(f"'{wanted}' is neither a sequence nor a choice. {suggestion(wanted, options)}")
        return OneOf(options, name=wanted).changed(place=self.place) if len(options) > 1 else options["direct"]

    def _simple(self, steps: list[SharpSplit], shared: dict[str, Any]) -> Group:
        products, units = list(self.products.items()), {}
        streams = {(0, len(products)): "inlet"}
        for number, (first, cut, end) in enumerate(steps, 1):
            name, own = f"column{number}", {"products": dict(products[first:end]), "overhead": cut - first}
            units[name] = SequenceColumn(products={}, overhead=1).changed(**shared | own), streams[first, end]
            streams[first, cut], streams[cut, end] = f"{name}.top", f"{name}.bottom"
        return Group(units, {name: streams[k, k + 1] for k, name in enumerate(self.products)})

    def _coupled(self, arrangement: str, shared: dict[str, Any]) -> Group:
        name = arrangement.replace("-", "_")
        unit = CoupledColumns(products={}, arrangement=arrangement).changed(**shared)
        return Group({name: (unit, "inlet")}, {product: f"{name}.{product}" for product in self.products})
