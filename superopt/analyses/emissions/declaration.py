"""The keys of the `emissions` section, and what crosses one structure's fence: outlets, feeds and bought heat."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from superopt.analyses.emissions.factors import (
    FEEDS,
    Factor,
    FactorField,
    FeedFactor,
    Gases,
    OtherEmission,
    carbon_as_co2,
    energy_factor,
    fuel_values,
    gases_of,
)
from superopt.analyses.plant import Outline, Plant, enclosing
from superopt.core.declared import Declared
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.fields import flag, mapping, number, option, sequence, text
from superopt.numerics.compiled import Array

FATES = ("vented", "burnt", "stored")
CHILLED = 283.15  # K; cooling water does not get below this


class Utility(NamedTuple):
    """A utility of the `heat` section, and the key whose factor it takes unless it has its own; none for water."""

    name: str
    key: str


class Boundary(NamedTuple):
    """The streams of one structure by what becomes of them, and the species' data."""

    # Each released stream with its fate, each feed with its key under `feeds`, and the streams of each product.
    released: Mapping[str, str]
    feeds: Mapping[str, str]
    credited: list[str]
    products: Mapping[str, list[str]]
    utilities: list[Utility]
    # For the life cycle, and by the EU's method.
    gases: tuple[Gases, Gases]
    carbon: Array
    fuel_values: Array
    doubts: list[str]


class EmissionKeys(Declared):
    """What a study says about its emissions."""

    products: list[str] = sequence(text(), "The outlets that are sold. The intensity is that of the first.", [])
    vented: list[str] = sequence(text(), "Outlets that are released as they are.", [])
    burnt: list[str] = sequence(text(), "Outlets whose carbon all becomes CO2: flared purges, fuels.", [])
    stored: list[str] = sequence(text(), "Outlets that never reach the air, such as CO2 for storage.", [])
    others: str | None = option(FATES, "What becomes of every outlet that is not listed.", None)
    feeds: Mapping[str, Factor] = mapping(FactorField(FeedFactor, FEEDS), "A factor for each feed, per mass.", {})
    credited: list[str] = sequence(text(), "Feeds whose carbon came from the air, or would have gone there.", [])
    power: Factor | None = energy_factor("Of the net power drawn.")
    heat: Factor | None = energy_factor("Of heat that is bought.")
    chilling: Factor | None = energy_factor("Of cooling that is bought below 10 °C.")
    utilities: Mapping[str, Factor] = mapping(energy_factor(), "Factors for single utilities of the heat section.", {})
    other: Mapping[str, Factor] = mapping(FactorField(OtherEmission, {}), "Further terms, such as transport.", {})
    warming_potentials: Mapping[str, float] = mapping(number("", least=0), "By species, over the built-in.", {})
    end_use: bool = flag("Count the CO2 of burning the products too.")
    allocation: str | None = option(("mass", "energy", "value"), "How several products share the emissions.", None)
    values: Mapping[str, float] = mapping(number("money/kg", least=0), "The products' prices, to share by value.", {})
    rfnbo: bool = flag("Also work out the figure of the EU's rules for renewable fuels.")

    def boundary(self, outline: Outline) -> Boundary:
        fluid, problems = outline.fluid, ErrorCollector()
        gases = tuple(gases_of(fluid, self.warming_potentials, rfnbo) for rfnbo in (False, True))
        listed = [(key, name, key) for key in FATES for name in getattr(self, key)]
        listed += [("products", name, f"the product {name}") for name in self.products]
        fates = assigned(listed, outline.products, outline)
        feeds = assigned([("feeds", name, name) for name in self.feeds], outline.feeds, outline)
        credited = assigned([("credited", name, "") for name in self.credited], outline.feeds, outline)
        if unlisted := [stream for stream in outline.products if stream not in fates]:
            if self.others is None and (gases[0].vented.any() or not fluid.names):
                fix = "List each under products, vented, burnt or stored, or add 'others: vented'."
                problems.add("", f"nothing says what becomes of {_listed(unlisted)}. {fix}")
            fates |= dict.fromkeys(unlisted, self.others or "stored")
        if unknown := [feed for feed in outline.feeds if feed not in feeds]:
            problems.add("", f"no factor is given for {_listed(unknown)}. Add each under 'feeds', be it 0.")
        for key, names in (("credited", self.credited), ("feeds", self.feeds)):
            for name in (name for name in names if outline.feeds and not streams_named(name, outline.feeds, outline)):
                if outline.stream(name):
                    problems.add(key, f"'{name}' is no feed. {suggestion(name, outline.feeds)}")
        products = {name: [s for s, fate in fates.items() if fate == f"the product {name}"] for name in self.products}
        if outline.products and self.products and not products[self.products[0]]:
            main = self.products[0]
            problems.add("products", f"'{main}' does not leave the plant. {suggestion(main, outline.products)}")
        utilities = utilities_of(outline)
        for fault in (*self._utility_faults(utilities), *self._product_faults(), *self._rfnbo_faults()):
            problems.add("", fault)
        problems.raise_any()
        released = {stream: fate for stream, fate in fates.items() if fate in ("vented", "burnt")}
        values = fuel_values(fluid) if self.rfnbo or self.allocation == "energy" else np.zeros(0)
        # Without `others`, the outlet that was meant is missed above.
        doubts = [
            f"'{name}' is under '{key}', but stays inside this plant. Name the outlet that it ends in"
            for key, name, _ in listed
            if self.others and outline.stream(name) and not streams_named(name, outline.products, outline)
        ]
        data = ((gases[0], gases[1]), carbon_as_co2(fluid), values)
        return Boundary(released, feeds, list(credited), products, utilities, *data, doubts)

    def _utility_faults(self, utilities: list[Utility]) -> Iterator[str]:
        names = [utility.name for utility in utilities]
        for name in (name for name in self.utilities if name not in names):
            yield f"the heat section has no utility '{name}'. {suggestion(name, names)}"
        for name, key in utilities:
            if key and not self.utilities.get(name) and getattr(self, key) is None:
                yield f"no factor is given for the utility '{name}'. Add '{key}', or its own under 'utilities'."

    def _product_faults(self) -> Iterator[str]:
        if len(self.products) > 1 and self.allocation is None:
            yield "several products share the emissions. Add 'allocation': mass, energy or value."
        for name in (name for name in self.values if name not in self.products):
            yield f"'{name}' has a value, but is not among the products. {suggestion(name, self.products)}"
        if (self.values or self.allocation == "value") and (bare := [p for p in self.products if p not in self.values]):
            yield f"add the price of {_listed(bare)} under 'values'."
        if (self.rfnbo or self.end_use) and not self.products:
            yield "name the fuel under 'products'."

    def _rfnbo_faults(self) -> Iterator[str]:
        factors = {"power": self.power, "heat": self.heat, "chilling": self.chilling}
        for key in ("feeds", "utilities", "other"):
            factors |= {f"{key}.{name}": factor for name, factor in getattr(self, key).items()}
        for name, factor in factors.items():
            if factor is None and "." in name:
                yield f"'{name}' is empty. Give it a factor, be it 0."
            if self.rfnbo and factor is not None and factor.of(rfnbo=True) is None:
                yield f"'{name}' has a life-cycle factor only. Write both, as in {{life_cycle: ..., rfnbo: ...}}."


def _listed(names: list[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def streams_named(name: str, among: Sequence[str], outline: Outline) -> list[str]:
    """Those of `among` that a name stands for: a stream, or all that come from a unit or a group."""
    stream = outline.stream(name)
    return [stream] if stream and stream in among else [one for one in among if name in enclosing(one)]


def assigned(listed: Iterable[tuple[str, str, str]], among: Sequence[str], outline: Outline) -> dict[str, str]:
    """A label for each stream, from (key, name, label). A stream's own name goes before that of its unit."""
    problems, labels, reach = ErrorCollector(), dict[str, str](), dict[str, int]()
    for key, name, label in listed:
        with problems.at(key):
            streams = streams_named(name, among, outline)
            for stream in streams:
                if reach.get(stream) == len(streams) and labels[stream] != label:
                    raise InputError(f"'{stream}' is listed twice, here and as '{labels[stream]}'. Remove one.")
                if len(streams) <= reach.get(stream, len(streams)):
                    labels[stream], reach[stream] = label, len(streams)
    problems.raise_any()
    return labels


def utilities_of(outline: Outline) -> list[Utility]:
    offered = outline.sections["heat"].offered() if "heat" in outline.sections else ()
    return [Utility(one.name, "heat" if one.hot else "chilling" if one.supply < CHILLED else "") for one in offered]


def bought_heat(plant: Plant, utilities: Sequence[Utility]) -> Mapping[Utility, float]:
    """The W of each utility. Where the study lists none, of all heating and of the cooling below `CHILLED`."""
    recovery = plant.findings.get("heat")
    if utilities:
        return {utility: plant.findings["heat"].values[f"load.{utility.name}"] for utility in utilities}
    heating = chilling = 0.0
    for _, duty in plant.duties():
        if duty.Q > 0:
            heating += duty.Q
        elif duty.T_out < CHILLED:
            chilling -= duty.Q * ((CHILLED - duty.T_out) / (duty.T_in - duty.T_out) if duty.T_in > CHILLED else 1.0)
    if recovery:
        heating, chilling = recovery.values["hot_utility"], min(chilling, recovery.values["cold_utility"])
    return {Utility("heat", "heat"): heating, Utility("chilling", "chilling"): chilling}
