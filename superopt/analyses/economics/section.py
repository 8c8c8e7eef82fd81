"""Capital and running costs, annualized and levelized, and the revenue that stands against them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.economics import manufacture, slips
from superopt.analyses.economics.cost_index import CEPCI, CostBasis
from superopt.analyses.economics.cost_models import CostModel, Free
from superopt.analyses.economics.manufacture import Labour
from superopt.analyses.economics.purchases import (
    KINDS,
    TURTON,
    Purchase,
    capital_recovery_factor,
    installed_cost,
    key_for,
    replacement_factor,
)
from superopt.analyses.economics.service import service_warnings
from superopt.analyses.economics.turton import Turton
from superopt.analyses.plant import Outline, Plant
from superopt.core.binding import Binder
from superopt.core.details import Cell, Details, Table
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.fields import Number, flag, mapping, nested, number
from superopt.core.quantities import YEAR
from superopt.units.base import Equipment

_RATE = Number("money/s", "", if_absent=0.0)
_PRODUCT: Any = slips.FlowOnStream("kg/s", "The mass flow that the levelized cost is for.", None)
_LUMP_SUM, _UNMODELLED = Equipment("lump sum", {}), Free()

# Money per second of the calendar, by name.
Rates = list[tuple[str, float]]


class Terms(NamedTuple):
    """The entry of `equipment` and its model, and the shares of the installed cost that are paid each second."""

    key: str
    model: CostModel
    annual: float
    maintenance: float


class Setup(NamedTuple):
    """What the economics keeps for one structure."""

    # The entry of `equipment` for each unit and kind, as they are met.
    keys: dict[tuple[str, str], str]
    # Entries that name nothing known, and can only be for a kind that a plug-in buys.
    unknown: list[str]
    # How each unit's items of a kind are paid for, and the values that this follows from, which seldom vary.
    terms: dict[tuple[str, str], Terms]
    financing: list[Any]


class Estimate(NamedTuple):
    """One design's accounts. `variable` costs follow the time on stream, and `fixed` ones do not."""

    economics: Economics
    purchases: list[Purchase]
    variable: Rates
    fixed: Rates
    sales: Rates


class Economics(Analysis, CostBasis):
    """Prices a solved plant."""

    from_site = ("currency", "exchange_rate", "operating_time", "electricity")

    interest: float = number("", "Discount rate per year.", 0.08, least=0, most=1)
    lifetime: float = number("s", "Life of the project, such as 20 y.", "20 y", least=1e6)
    operating_time: float = number("", "Share of the year on stream.", "8000 h/y", above=0, most=1.0001)
    maintenance: float = number("", "Yearly share of the installed cost.", 0.0, least=0, most=1)
    equipment: Mapping[str, CostModel] = mapping(
        nested(CostModel), "Cost models by unit name, `unit.kind` or kind of equipment; Turton for the rest.", {}
    )
    capital: Mapping[str, float] = mapping(
        Number("money", "", if_absent=0.0), "Installed costs that you know as sums, by name.", {}
    )
    grassroots: bool = flag("Add the auxiliary facilities of a new site, by Turton's rule.")
    operating: Mapping[str, float] = mapping(_RATE, "Costs per time on stream, by name; a credit is negative.", {})
    electricity: float | None = number("money/J", "A price for the plant's net power.", None)
    fixed: Mapping[str, float] = mapping(_RATE, "Costs that run all year, such as `labour: 1e6 USD/y`.", {})
    labour: Labour | None = nested(Labour, "Operators by Turton's rule; `{}` takes its defaults.", None)
    overheads: bool = flag("Make the operating cost Turton's cost of manufacture. It implies `labour`.")
    product: float | None = _PRODUCT
    price: float | None = number("money/kg", "What `product` sells for.", None)
    revenue: Mapping[str, float] = mapping(_RATE, "Income from other products per time on stream, by name.", {})

    # Set by `beside`.
    _unpaid = frozenset[str]()

    @property
    def reports(self) -> Mapping[str, str]:
        money = self.currency
        rates = ("annual_capital", "operating_cost", "tac", "revenue", "gross_profit", "profit")
        found = {"capital": money, "operating_time": ""} | dict.fromkeys(rates, f"{money}/s")
        if self.product is not None:
            found |= {"production": "kg/s", "levelized_cost": f"{money}/kg"}
        return found | ({"operators": ""} if self.labour else {})

    def beside(self, sections: Mapping[str, Any], binder: Binder) -> Self:
        for place, slip in slips.written_slips(self, sections.get("heat"), binder):
            binder.warn(place, slip)
        labour = self.labour or (Labour() if binder.sample(self.overheads) else None)
        return self.changed(labour=labour, _unpaid=slips.unpaid(self, binder))

    def prepared(self, outline: Outline) -> Setup:
        problems, unknown = ErrorCollector(), []
        if self.year is not None and self.year not in CEPCI:
            problems.add("year", f"the index of {self.year} is not known. Give 'cepci', or use 2001 to {max(CEPCI)}.")
        # Without equipment of our own sizing, Turton's dollars may never be needed.
        pays_dollars = outline.missed is None or (self.labour and self.labour.salary is None)
        if self.exchange_rate is None and self.currency != "USD" and pays_dollars:
            problems.add("", f"add 'exchange_rate', as in 0.9 {self.currency}/USD: Turton's costs are in USD.")
        if self.price is not None and self.product is None:
            problems.add("price", "add 'product', the mass flow that is sold at this price.")
        declared = {*outline.declared, *outline.sections}
        for key, model in self.equipment.items():
            with problems.at(model.place):
                unit, _, kind = key.rpartition(".")
                is_kind = (not unit or unit in declared) and (kind in KINDS or outline.has_own_kinds)
                if key not in declared and not is_kind and outline.missed is None:
                    known = [*KINDS, *outline.declared]
                    raise InputError(f"'{key}' is neither a unit nor a kind of equipment. {suggestion(key, known)}")
                if key not in declared and kind not in KINDS:
                    unknown.append(key)
                model.check()
        problems.raise_any()
        return Setup({}, unknown, {}, [])

    def run(self, plant: Plant) -> Findings:
        purchases, on_stream = self._purchases(plant), self.operating_time
        capital = annual = maintenance = 0.0
        for purchase in purchases:
            capital += purchase.installed
            annual += purchase.annual
            maintenance += purchase.maintenance
        variable = [(name, rate * on_stream) for name, rate in self.running_costs(plant)]
        fixed = [*self.fixed.items(), ("maintenance", maintenance)]
        values = {"capital": capital, "operating_time": on_stream}
        if self.labour:
            values["operators"] = self.labour.hired(purchases)
            wages = values["operators"] * self.labour.pay(self)
            fixed.append(("operating labour", wages))
            if self.overheads:
                spent = sum([rate for name, rate in variable if rate > 0 and name != "carbon"])
                variable.append(("overheads on materials and utilities", manufacture.ON_MATERIALS * spent))
                fixed.append(("overheads on labour", manufacture.ON_LABOUR * wages))
                fixed.append(("overheads on capital", manufacture.ON_CAPITAL * capital / YEAR))
        sales = [(name, rate * on_stream) for name, rate in self.revenue.items()]
        operating = sum([rate for _, rate in variable + fixed])
        values |= {"annual_capital": annual, "operating_cost": operating, "tac": annual + operating}
        if self.product is not None:
            values["production"] = self.product * on_stream
            if self.price is not None:
                sales.insert(0, ("product", self.price * values["production"]))
            if self.product > 0:
                values["levelized_cost"] = values["tac"] / values["production"]
        revenue = sum([rate for _, rate in sales], 0.0)
        values |= {"revenue": revenue, "gross_profit": revenue - operating, "profit": revenue - values["tac"]}
        return Findings(values, self._limits_alone(), state=Estimate(self, purchases, variable, fixed, sales))

    def _limits_alone(self) -> Mapping[str, float]:
        return {} if self.product is None or self.product > 0 else {"nothing is produced": 1.0}

    def running_costs(self, plant: Plant) -> list[tuple[str, float]]:
        """Per second on stream, by name: its own, and those of the sections before it."""
        rates = [*self.operating.items(), *(pair for found in plant.findings.values() for pair in found.costs.items())]
        return rates if self.electricity is None else [*rates, ("electricity", self.electricity * plant.power())]

    def _purchases(self, plant: Plant) -> list[Purchase]:
        items, (_, _, terms, last_financing) = plant.equipment(), self.setup
        if last_financing != (financing := [self.interest, self.lifetime, self.maintenance, self.equipment]):
            last_financing[:] = financing
            terms.clear()
        if replaced := [kind for findings in plant.findings.values() for kind in findings.replaces]:
            items = [pair for pair in items if pair[1].kind not in replaced]
        added = [(section, item) for section, findings in plant.findings.items() for item in findings.equipment]
        purchases = []
        for unit, item in (*items, *added):
            key, model, annual, upkeep = terms.get((unit, item.kind)) or self._new_terms(unit, item.kind)
            amount = 0.0 if type(model) is Free else installed_cost(model, unit, item, self)
            row = (unit, item, key, model, amount, amount * annual, amount * upkeep)
            purchases.append(tuple.__new__(Purchase, row))  # twice as quick
        sums = list(self.capital.items())
        if self.grassroots:
            sums.append(("auxiliary facilities", manufacture.auxiliary_facilities(purchases, self)))
        for name, amount in sums:
            annual, upkeep = amount * self._recovery(), amount * self.maintenance / YEAR
            purchases.append(Purchase(name, _LUMP_SUM, "", _UNMODELLED, amount, annual, upkeep))
        return purchases

    def _recovery(self) -> float:
        return capital_recovery_factor(self.interest, self.lifetime / YEAR) / YEAR

    def _new_terms(self, unit: str, kind: str) -> Terms:
        keys, _, terms, _ = self.setup
        if (key := keys.get((unit, kind))) is None:
            key = keys[unit, kind] = key_for(unit, kind, self.equipment)
        model = self.equipment.get(key, TURTON)
        repeats = replacement_factor(self.interest, self.lifetime / YEAR, model.life / YEAR) if model.life else 1.0
        upkeep = self.maintenance if model.maintenance is None else model.maintenance
        found = terms[unit, kind] = Terms(key, model, repeats * self._recovery(), upkeep / YEAR)
        return found

    def details(self, plant: Plant, findings: Findings) -> Details:
        estimate: Estimate = findings.state
        money, values = self.currency, findings.values
        per_tonne = 1e3 / values["production"] if values.get("production", 0) > 0 else None

        def row(name: str, kind: str, installed: float | None, rate: float) -> list[Cell]:
            share = 100 * rate / values["tac"] if values["tac"] else None
            return [name, kind, installed, rate * YEAR, per_tonne and rate * per_tonne, share]

        rows = [row(p.label, p.item.kind, p.installed, p.annual) for p in estimate.purchases if p.installed]
        rows += [row(name, "operating", None, rate) for name, rate in estimate.variable + estimate.fixed if rate]
        rows.append(row("Total", "", values["capital"], values["tac"]))
        columns = ["Item", "Kind", f"Installed [{money}]", f"Annual [{money}/y]", f"Levelized [{money}/t]", "Share [%]"]
        tables = [Table("Cost breakdown", columns, rows)]
        if estimate.sales:
            lines = [*estimate.sales, ("Total revenue", values["revenue"])]
            lines += [("operating cost", -values["operating_cost"]), ("Total gross profit", values["gross_profit"])]
            lines += [("annual capital", -values["annual_capital"]), ("Total profit", values["profit"])]
            tables.append(
                Table("Profit before tax", ["Item", f"Annual [{money}/y]"], [(n, r * YEAR) for n, r in lines])
            )
        return Details(tables=tables, warnings=self._warnings(plant, estimate.purchases))

    def _warnings(self, plant: Plant, purchases: list[Purchase]) -> list[str]:
        warnings = [
            f"{p.label}: {doubt}"
            for p in purchases
            for doubt in (p.warning(self), *service_warnings(p, plant))
            if doubt
        ]
        warnings += slips.gaps(self.equipment, purchases, plant, self.setup.unknown)
        warnings += slips.unpaid_warnings(set(self._unpaid), plant)
        if self.currency == "USD" and self.exchange_rate not in (None, 1):
            warnings.append(
                f"economics: the currency is USD, yet 'exchange_rate' scales Turton's costs by {self.exchange_rate:g}"
            )
        own = [
            p.label for p in purchases if p.installed and p.key and not isinstance(p.model, Turton) and not p.model.life
        ]
        if self.grassroots and own:
            warnings.append(f"economics: 'grassroots' adds nothing for what Turton does not price: {', '.join(own)}")
        return list(dict.fromkeys(warnings))
