"""A cash flow as the report's tables, plot and warnings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from superopt.analyses.analysis import Findings
from superopt.analyses.cash_flow import measures
from superopt.analyses.cash_flow.measures import BEFORE_TAX, FLOWS, RENEWALS, TAX, TAXABLE
from superopt.analyses.cash_flow.schedule import Schedule
from superopt.analyses.economics.section import Estimate
from superopt.core.details import Cell, Chart, Details, Series, Table
from superopt.core.quantities import YEAR
from superopt.numerics.compiled import Array


def cash_flow_details(findings: Findings, estimate: Estimate) -> Details:
    (weights, schedule, ledger), values = findings.state, findings.values
    paid, counted = (Schedule(*(weights[row, :, None] * schedule)) for row in (BEFORE_TAX, TAXABLE))
    flows, economics = ledger[FLOWS], estimate.economics
    years = np.arange(len(flows))
    discounted = flows / (1 + economics.interest) ** years
    scale, money = (1e6, f"M{economics.currency}") if np.abs(flows).max() >= 1e6 else (1.0, economics.currency)
    lines = {
        "Investment": paid.land + paid.capital + paid.working_capital + paid.salvage,
        "Revenue": paid.sales,
        "Operating cost": paid.variable_costs + paid.fixed_costs,
        "Replacements": -ledger[RENEWALS],
        "Loan": paid.loan,
        "Interest": paid.interest,
    }
    if ledger[TAX].any():
        taxable = ledger[TAXABLE] - ledger[RENEWALS]
        lines |= {"Depreciation": counted.depreciation, "Taxable income": taxable, "Tax": -ledger[TAX]}
    totals = {"Cash flow": flows, "Cumulative": flows.cumsum(), "Cumulative discounted": discounted.cumsum()}
    shown = {
        name: (line / scale + 0.0).tolist() for name, line in (lines | totals).items() if line.any() or name in totals
    }
    rows = [[year, *(line[year] for line in shown.values())] for year in years.tolist()]
    summary: list[list[Cell]] = [
        [label, values[name] * factor if name in values else None, unit]
        for name, label, factor, unit in (
            ("npv", f"Net present value at {100 * economics.interest:.4g} %", 1 / scale, money),
            ("irr", "Internal rate of return", 100, "%"),
            ("payback", "Payback from start-up", 1 / YEAR, "y"),
            ("discounted_payback", "Discounted payback from start-up", 1 / YEAR, "y"),
            ("net_profit", "Mean profit after tax", YEAR / scale, f"{money}/y"),
            ("minimum_selling_price", "Minimum selling price", 1e3, f"{economics.currency}/t"),
        )
        if name != "minimum_selling_price" or economics.product is not None
    ]
    series = [Series(name, years.tolist(), shown[name], "both") for name in totals]
    return Details(
        tables=[
            Table("Profitability", ["Measure", "Value", "Unit"], summary),
            Table("Cash flow", ["Year", *(f"{name} [{money}]" for name in shown)], rows),
        ],
        charts=[Chart("Cash flow", "Year", f"Cash [{money}]", series)],
        warnings=[f"cash_flow: {warning}" for warning in _warnings(flows, values, estimate)],
    )


def _warnings(flows: Array, values: Mapping[str, float], estimate: Estimate) -> Iterator[str]:
    economics = estimate.economics
    if economics.product is not None and economics.price is None:
        yield "the product has no 'price' in the economics, so of these results only the selling price has a meaning"
        return
    rates = measures.rates_of_return(flows) if flows.any() else []
    listed = ", ".join(f"{100 * rate:.4g} %" for rate in rates)
    if not measures.starts_with_outlay(flows):
        yield "there is no IRR, since the owners invest nothing at first"
    elif not rates and "irr" not in values:
        yield "there is no IRR: no rate makes the NPV zero"
    elif "irr" not in values:
        yield f"there are several IRRs ({listed}): judge by the NPV"
    elif len(rates) > 1:
        yield f"there are several IRRs ({listed}), and the one above zero is reported"
    if "discounted_payback" not in values:
        yield f"the capital is never paid back{' with interest' if 'payback' in values else ''}"
