"""The `cash_flow` section: the economics' estimate year by year, as an investor judges it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.cash_flow import measures
from superopt.analyses.cash_flow.measures import BEFORE_TAX, FLOWS, LOSSES, RENEWALS, SOLD, TAXABLE, TIED
from superopt.analyses.cash_flow.presentation import cash_flow_details
from superopt.analyses.cash_flow.schedule import MACRS, Schedule, Timing, replacements, schedule_of
from superopt.analyses.economics.section import Estimate
from superopt.analyses.plant import Outline, Plant
from superopt.core.binding import Binder
from superopt.core.declared import Declared
from superopt.core.details import Details
from superopt.core.errors import DesignError, InputError
from superopt.core.fields import flag, nested, number, option, sequence
from superopt.core.quantities import YEAR

LONGEST = 200  # years
_DAY = 86400
_SALES = Schedule._fields.index("sales")


class StartUp(Declared):
    """The first time of operation, in which all fixed costs are paid but the plant is not at full rate."""

    time: float = number("s", "How long it lasts, such as 3 months.", least=_DAY)
    sales: float = number("", "Share of the full sales in that time.", 0.5, least=0, most=1)
    variable_costs: float = number("", "Share of the full costs on stream in that time.", 0.75, least=0)


class Debt(Declared):
    """A loan, drawn as the capital is spent, and repaid in equal yearly payments from start-up."""

    share: float = number("", "Of the capital.", least=0, most=1)
    interest: float = number("", "Per year.", least=0, most=1)
    term: float = number("s", "Whole years of repayment.", "10 y", least=0.99 * YEAR)


class CashFlow(Analysis):
    """Net present value, rate of return, payback and minimum selling price, after tax and debt.

    The capital, costs, revenue, discount rate and lifetime are those of the `economics` section.
    """

    construction: list[float] = sequence(
        number("", least=0, most=1), "Share of the capital spent in each year; by default all at once.", []
    )
    land: float = number("money", "Bought in year 0, and sold for as much at the end.", 0.0, least=0)
    working_capital: float = number("money", "Put in at start-up, and got back at the end.", 0.0, least=0)
    salvage: float = number("money", "What the plant sells for at the end, before tax; negative to clear it.", 0.0)
    start_up: StartUp | None = nested(StartUp, "A first time below full rate.", None)
    tax: float = number("", "Rate of income tax.", 0.0, least=0, most=1)
    losses: str = option(LOSSES, "A loss lowers later income, is credited at once, or is lost.", "carried")
    tax_paid: str = option(("same-year", "next-year"), "When a year's tax is paid.", "same-year")
    last_tax: bool = flag("Count the tax that falls due after the last year.", True)
    depreciation: str = option(("straight-line", *MACRS, "none"), "Of the capital, for tax.", "straight-line")
    depreciation_time: float | None = number("s", "For a straight line; by default the lifetime.", None, least=_DAY)
    debt: Debt | None = nested(Debt, "With a loan, every result is the owners'.", None)

    # Set by `beside`.
    _has_product = False

    @property
    def reports(self) -> Mapping[str, str]:
        found = {"npv": "money", "irr": "", "payback": "s", "discounted_payback": "s", "net_profit": "money/s"}
        return found | ({"minimum_selling_price": "money/kg"} if self._has_product else {})

    def beside(self, sections: Mapping[str, Any], binder: Binder) -> Self:
        if "economics" not in sections:
            raise InputError("a cash flow needs an 'economics' section, with its costs and revenue. Add one.")
        return self.changed(_has_product=sections["economics"].product is not None)

    def prepared(self, outline: Outline) -> None:
        if self.depreciation_time is not None and self.depreciation != "straight-line":
            raise InputError(f"'depreciation_time' is for a straight line, not for {self.depreciation}. Remove it.")
        economics = outline.sections.get("economics")
        try:
            if economics and not math.isnan(economics.lifetime):
                self._timing(economics.lifetime)
        except DesignError as error:
            raise InputError(f"{str(error).removeprefix('cash_flow: ')}.") from None

    def _timing(self, lifetime: float) -> Timing:
        spent = sum(self.construction)
        if self.construction and abs(spent - 1) > 1e-3:
            raise DesignError(
                "cash_flow: the shares under 'construction' must add up to 100 %", f"they make {spent:.1%}"
            )
        years, start_up, debt = _whole_years(lifetime, "the economics' lifetime"), self.start_up, self.debt
        return Timing(
            tuple([share / spent for share in self.construction]),
            years,
            int(self.tax_paid == "next-year" and self.last_tax),
            self.depreciation,
            self.depreciation_time / YEAR if self.depreciation_time else years,
            (start_up.time / YEAR, start_up.sales, start_up.variable_costs) if start_up else (0.0, 1.0, 1.0),
            debt.interest if debt else 0.0,
            _whole_years(debt.term, "the debt's term") if debt else 1,
        )

    def run(self, plant: Plant) -> Findings:
        found = plant.findings["economics"]
        estimate: Estimate = found.state
        interest, timing = estimate.economics.interest, self._timing(estimate.economics.lifetime)
        schedule, start = schedule_of(timing), len(timing.construction)
        capital, variable = found.values["capital"], YEAR * sum([rate for _, rate in estimate.variable])
        loan = capital * self.debt.share if self.debt else 0.0
        running = (YEAR * found.values["revenue"], variable, YEAR * found.values["operating_cost"] - variable)
        # What each row of the schedule adds to each row of the ledger.
        weights = np.zeros((FLOWS + 1, len(schedule)))
        weights[BEFORE_TAX] = (self.land, capital, self.working_capital, self.salvage, *running, 0.0, loan, loan, 0.0)
        weights[TAXABLE] = (0.0, 0.0, 0.0, self.salvage, *running, capital, 0.0, 0.0, loan)
        weights[TIED, :3] = (self.land, 0.0, self.working_capital)
        weights[SOLD, _SALES] = YEAR * found.values.get("production", 0.0)
        ledger = weights.dot(schedule)
        for purchase in estimate.purchases:
            if purchase.model.life:
                again = replacements(interest, timing.years, purchase.model.life / YEAR)
                ledger[RENEWALS, start + 1 : start + timing.years + 1] += purchase.installed * again
        rules = (float(self.tax), LOSSES.index(self.losses), int(self.tax_paid == "next-year"))
        npv, irr, payback, discounted, profit, price_change = measures.appraised(ledger, float(interest), start, *rules)
        values = {
            "npv": npv,
            "irr": measures.rate_of_return(ledger[FLOWS]) if math.isnan(irr) else irr,
            "payback": payback * YEAR,
            "discounted_payback": discounted * YEAR,
            "net_profit": profit / timing.years / YEAR,
            "minimum_selling_price": (estimate.economics.price or 0.0) + price_change,
        }
        values = {name: value for name, value in values.items() if not math.isnan(value)}
        return Findings(values, state=(weights, schedule, ledger))

    def _limits_alone(self) -> Mapping[str, float]:
        return {}

    def details(self, plant: Plant, findings: Findings) -> Details:
        return cash_flow_details(findings, plant.findings["economics"].state)


def _whole_years(time: float, what: str) -> int:
    years = time / YEAR
    if not (0.99 < years <= LONGEST and abs(years - round(years)) < 1e-3 * years):
        raise DesignError(f"cash_flow: {what} must be 1 to {LONGEST} whole years", f"it is {years:.4g} y")
    return round(years)
