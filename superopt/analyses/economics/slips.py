"""Entries of an `economics` section that are valid, but may well not do what their author thinks."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from superopt.analyses.economics.cost_models import CostModel, Free
from superopt.analyses.economics.purchases import KINDS_ONLY, Purchase
from superopt.analyses.economics.turton import Turton
from superopt.analyses.plant import Plant
from superopt.analyses.written import formulas, names_read, texts
from superopt.core.binding import Binder, walk
from superopt.core.expressions import Expression
from superopt.core.expressions import Number as Constant
from superopt.core.fields import Formula, Number
from superopt.core.quantities import measure
from superopt.site.utility import UtilityLevel

_SIGNS_OF_PAYMENT = {"power": ("power", "electric"), "heating": ("heat", "duty", "hot", "load", "steam", "fuel")}
_PER_YEAR = re.compile(r"/\s*\(?\s*(y|yr|year|a)\b")
_HOURS_A_YEAR = re.compile(r"\b(h|hr|hours?|d|days?)\s*/\s*(y|yr|year|a)\b")


class FlowOnStream(Number):
    """Keeps a rate per year as it is written, so that it can be doubted."""

    def read(self, value: Any, place: str) -> Any:
        found = super().read(value, place)
        is_yearly = isinstance(found, float) and isinstance(value, str) and _PER_YEAR.search(value)
        return Formula(Expression(value, Constant(found, measure("kg/s"))), self, place) if is_yearly else found


def written_slips(economics: Any, heat: Any, binder: Binder) -> Iterator[tuple[str, str]]:
    """Places and warnings, from the sections as they are written."""
    levels = (part for _, part in walk(heat, "") if isinstance(part, UtilityLevel))
    pays_for_heat = any(level.price or level.annual_price for level in levels)
    for term in formulas(economics.operating):
        read = names_read(term, binder)
        if pays_for_heat and (duty := next((n for n in read if n in ("plant.heating", "plant.cooling")), None)):
            yield term.place, f"the heat section's utilities are paid for already, so {duty} counts twice."
        if economics.electricity is not None and any(name.endswith(".power") for name in read):
            paid = "the plant's power is paid for already, at the price of 'electricity'"
            yield term.place, f"{paid}, so it counts twice."
    on_stream = [economics.operating, economics.revenue, economics.product]
    for term in formulas(on_stream) if economics.operating_time != 1 else ():
        written = " ".join(texts(term, binder))
        if _PER_YEAR.search(written) and not _HOURS_A_YEAR.search(written):
            fix = "divide it by the operating time, as in (8000 h/y), or put a cost under 'fixed'."
            yield term.place, f"a rate per year counts here only for the hours on stream. For a whole year's sum, {fix}"
    main = {name for term in formulas(economics.product) for name in names_read(term, binder) if "flow" in name}
    for term in formulas(economics.revenue):
        if main.intersection(names_read(term, binder)):
            fix = "Put the product's own under 'price'."
            yield term.place, f"a minimum selling price takes this for a by-product's income. {fix}"
    if economics.overheads and economics.is_stated("maintenance"):
        yield economics.place, "Turton's overheads include maintenance, so 'maintenance' counts twice."


def unpaid(economics: Any, binder: Binder) -> set[str]:
    """Which of power and heating no cost reads or is named for, in a study that does reckon running costs."""
    terms = list(formulas([economics.operating, economics.fixed, economics.revenue]))
    if not any(formulas(economics.operating)) and economics.product is None:
        return set()
    read = {name.rpartition(".")[2] for term in terms for name in names_read(term, binder)}
    said = " ".join([*read, *(economics.operating if isinstance(economics.operating, Mapping) else ())]).lower()
    said += "" if economics.electricity is None else " power"
    return {name for name, words in _SIGNS_OF_PAYMENT.items() if not any(word in said for word in words)}


def unpaid_warnings(names: set[str], plant: Plant) -> Iterator[str]:
    heat = plant.findings.get("heat")
    heating = heat.values["hot_utility"] if heat else sum([duty.Q for _, duty in plant.duties() if duty.Q > 0])
    for name, load in (("power", plant.power()), ("heating", 0.0 if heat and heat.costs else heating)):
        if name in names and load > 500:
            yield f"economics: nothing pays for {load / 1e3:,.0f} kW of {name}. Add '{name}' under 'operating', be it 0"


def gaps(
    models: Mapping[str, CostModel], purchases: Sequence[Purchase], plant: Plant, unknown: Sequence[str]
) -> Iterator[str]:
    """Units that cost nothing, and entries that price nothing, or more than one thing."""
    sized, working = {unit for unit, _ in plant.equipment()}, plant.working_units()
    for name in (name for name, takes_equipment in working.items() if takes_equipment and name not in sized):
        yield f"{name}: it reports no equipment, so it has no capital cost"
    replaced = {kind for findings in plant.findings.values() for kind in findings.replaces}
    for key, model in models.items():
        priced = list(dict.fromkeys(purchase.item.kind for purchase in purchases if purchase.key == key))
        is_generic = isinstance(model, Free) or (isinstance(model, Turton) and not model.equipment)
        if len(priced) > 1 and not is_generic:
            yield f"economics.equipment.{key}: it prices {' and '.join(priced)} alike. Write '{key}.{priced[0]}'"
        if priced:
            continue
        kinds = [purchase.item.kind for purchase in purchases if purchase.unit == key]
        if key in KINDS_ONLY and kinds and key not in kinds:
            hint = f" '{key}' is a kind of equipment; for the unit of that name write '{key}.{kinds[0]}'."
        elif key in replaced:
            hint = " The heat section buys exchangers in their place: price those as 'heat.exchanger'."
        elif key not in KINDS_ONLY and working.keys() & {key, key.rpartition(".")[0]}:
            hint = ""
        elif key in unknown and (near := difflib.get_close_matches(key, [*working, *sorted(KINDS_ONLY)], 1, 0.8)):
            hint = f" Did you mean '{near[0]}'?"
        else:
            continue
        yield f"economics.equipment.{key}: it matches nothing that is bought.{hint}"
