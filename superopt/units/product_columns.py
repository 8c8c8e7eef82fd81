"""What the columns of a sequence and coupled columns share: named products of one purity, and their pressure."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from superopt.core.errors import DesignError, ErrorCollector, InputError
from superopt.core.fields import mapping, number, option, sequence, text
from superopt.core.quantities import ATMOSPHERE
from superopt.distillation.boiling import ZONE_ROWS, boil
from superopt.distillation.coupled import Cut, cut_between, split_at
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Equipment, Result
from superopt.units.pressure import Pump
from superopt.units.towers import Tower


class ProductColumns(Tower):
    """Designed by shortcut methods, for products that all have one purity and recovery or better."""

    abstract = True

    products: Mapping[str, list[str]] = mapping(sequence(text()), "Each outlet's species, all from light to heavy.")
    purity: float = number("", "Least fraction of a product's own species.", 0.99, above=0.5, most=1 - 1e-8)
    recovery: float = number("", "Least share of those that reaches it.", 0.99, above=0.5, most=1 - 1e-8)
    basis: str = option(("mole", "mass"), "Of the purity.", "mole")
    reflux_factor: float = number("", "Reflux over its minimum.", 1.2, above=1)
    condensing_T: float | None = number(
        "K", "Each column runs where its distillate condenses at this, but at no less than `P` or 1 atm.", None, above=0
    )

    def check(self, fluid: Fluid) -> None:
        problems, boils_at = ErrorCollector(), dict[int, tuple[float, str]]()
        for product, names in self.products.items():
            with problems.at(f"products.{product}"):
                if not names:
                    raise InputError("this has no species. List them, or remove it.")
                for name in names:
                    if (index := fluid.index(name)) in boils_at:
                        raise InputError(f"'{name}' is listed twice. Keep one.")
                    boils_at[index] = _boiling_point(fluid, index, self.P), name
        problems.raise_any()
        if (listed := list(boils_at.values())) != sorted(listed):
            order = ", ".join(name for _, name in sorted(listed))
            raise InputError(f"list the products and their species from the lightest to the heaviest: {order}.")

    def run(self, inlet: Stream) -> Result:
        if inlet.flow == 0:
            return self.idle(inlet)
        if self.condensing_T is None:
            return self.run_at(inlet)
        # The distillate hardly depends on the pressure, which a few rounds therefore settle.
        least, distillate = self.P or ATMOSPHERE, inlet.flows * self.overhead_species(inlet.fluid)
        P = least
        for _ in range(4 if distillate.any() else 0):
            before = P
            try:
                P = max(inlet.fluid.tv(distillate, self.condensing_T, 0.0).P, least)
            except DesignError:
                reason = "no pressure condenses the distillate at 'condensing_T'"
                return self.unsolved(inlet, [inlet.flows] + [0 * inlet.flows] * (len(self.outlets) - 1), {reason: 1.0})
            if abs(P - before) < 1e-6 * P:
                break
            cut = self.cuts(inlet)[self.overhead_products() - 1]
            distillate = split_at(inlet.fluid, inlet.flows, P, (0.0, math.nan), cut).top
        if inlet.P >= P or inlet.vapor_fraction > 1e-6:
            return self.changed(P=P).run_at(inlet)
        pumped = Pump(P=P).run(inlet)
        result = self.changed(P=P).run_at(pumped.outlets[0])
        result.power, result.loss = pumped.power, pumped.loss
        return result

    def run_at(self, inlet: Stream) -> Result:
        """With the pressure settled and a feed that is not empty."""
        raise NotImplementedError

    def overhead_products(self) -> int:
        """How many of the products make up the coldest distillate."""
        return 1

    def overhead_species(self, fluid: Fluid) -> Array:
        """1 for the species of those products, and 0 for the others."""
        names = itertools.chain(*list(self.products.values())[: self.overhead_products()])
        return fluid.amounts(dict.fromkeys(names, 1.0))

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        items = list(super().size(inlets, result))
        if result.power:
            pump = Pump(P=result.outlets[0].P)
            items += [item._replace(name="feed pump") for item in pump.size(inlets, pump.run(inlets[0]))]
        return items

    def cuts(self, inlet: Stream) -> list[Cut]:
        groups = [[inlet.fluid.index(name) for name in names] for names in self.products.values()]
        flows = inlet.flows.tolist()
        amounts = self._amounts(inlet).tolist() if self.basis == "mass" else flows
        return [cut_between(flows, amounts, *pair, self.purity, self.recovery) for pair in itertools.pairwise(groups)]

    def _amounts(self, stream: Stream) -> Array:
        """Its flows on the basis of the purity."""
        return stream.flows * (stream.fluid.molar_mass if self.basis == "mass" else 1.0)

    def impure(self, products: Mapping[str, Stream]) -> tuple[str, ...]:
        """Warnings of products that miss the purity, as when the feed holds a species that none of them lists."""
        found = []
        for name, stream in products.items():
            foreign = self._amounts(stream)
            total = float(foreign.sum())
            foreign[[stream.fluid.index(species) for species in self.products[name]]] = 0.0
            impurity = float(foreign.sum())
            if 1.01 * (1 - self.purity) * total < impurity < total:
                found.append(
                    f"'{name}' is only {100 * (1 - impurity / total):.6g} % pure, mainly because of "
                    f"{stream.fluid.names[int(foreign.argmax())]}; if no product lists it, add it to one"
                )
        return tuple(found)


def _boiling_point(fluid: Fluid, index: int, P: float | None) -> float:
    n = len(fluid.names)
    pure = 1.0 * (np.arange(n) == index)
    return boil(fluid.data, pure, P if P and P > 0 else ATMOSPHERE, 0.0, np.empty((ZONE_ROWS, n)), 0.0)[0]
