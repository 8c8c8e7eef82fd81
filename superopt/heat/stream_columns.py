"""The columns of a stream table, under the headings that textbooks and simulators give them."""

from __future__ import annotations

import re
from dataclasses import replace

from superopt.core.errors import ErrorCollector, InputError, name_hint
from superopt.io.numerals import measure_like
from superopt.io.tables import Column, InputTable

MAX_ROWS = 20_000
COLUMNS = {
    "name": ["stream", "stream name", "tag"],
    "supply": ["supply temperature", "supply temp", "t supply", "ts", "t in", "inlet", "inlet temperature"],
    "target": ["target temperature", "target temp", "t target", "tt", "t out", "outlet", "outlet temperature"],
    "heat_capacity_flow": ["heat capacity flow rate", "flow heat capacity", "heat capacity rate", "cp", "fcp", "mcp"],
    "duty": ["heat load", "heat duty", "load", "q"],
    "film_coefficient": ["heat transfer coefficient", "film", "htc", "h"],
    "price": ["cost", "utility price", "utility cost"],
    "kind": ["type", "hot/cold"],
}
UNITS = {"supply": "K", "target": "K", "heat_capacity_flow": "kW/K", "duty": "kW", "film_coefficient": "kW/m^2/K"}
# Beside a column `flow`, these give the heat capacity flow and the duty.
PER_AMOUNT = {"specific_heat": "heat_capacity_flow", "specific_enthalpy": "duty"}

# Headings that count only where the table has no column of the usual name.
_FURTHER = {
    "name": r"(stream)?(no|nr|number|id|#)\.?|streams|description|service|fluid|label|item|",
    "duty": r"(δ|∆|d|delta)h|enthalpy(change|flow|difference)?|heatflow",
    "specific_heat": r"specificheat(capacity)?|heatcapacity|c",
    "specific_enthalpy": r"latentheat|λ|specificenthalpy(change)?",
    "flow": r"(mass|molar|mole)?(flow(rate)?)?|m|w|f|mdot|ṁ",
}


def _measures(column: Column, *units: str) -> bool:
    for unit in units if column.unit else ():
        try:
            return bool(measure_like(column.unit, unit))
        except InputError:
            continue
    return False


def settle_columns(columns: list[Column]) -> list[Column]:
    """Tells by its unit whether `Cp` or `ΔH` is of the whole stream or per amount, and names the further columns."""
    settled = list(columns)
    for name, pattern in _FURTHER.items():
        for position, column in enumerate(settled):
            folded = re.sub(r"[\s_-]", "", column.name.lower())
            free = all(other.name != name or not other.known for other in settled)
            if (
                not column.known
                and free
                and re.fullmatch(pattern, folded)
                and (folded or (name, position) == ("name", 0))
            ):
                settled[position] = column = replace(column, name=name, known=True)
            if column.known and column.name == "heat_capacity_flow" and _measures(column, "J/kg/K", "J/mol/K"):
                settled[position] = replace(column, name="specific_heat")
            elif column.known and column.name == "duty" and _measures(column, "J/kg", "J/mol"):
                settled[position] = replace(column, name="specific_enthalpy")
            elif column.known and column.name == "specific_heat" and _measures(column, "W/K"):
                settled[position] = replace(column, name="heat_capacity_flow")
    return _without_spare(columns, settled)


def _without_spare(original: list[Column], settled: list[Column]) -> list[Column]:
    """A flow or a value per amount is of no use without the other, or beside the heat capacity flow itself."""
    names = [column.name for column in settled if column.known]
    useful = "flow" in names and "heat_capacity_flow" not in names and any(name in names for name in PER_AMOUNT)
    lacking = "heat_capacity_flow" not in names and "duty" not in names
    return [
        replace(new, name=new.heading if old.known else old.name, known=False)
        if new.name in ("flow", *PER_AMOUNT) and not (useful or lacking)
        else new
        for old, new in zip(original, settled, strict=True)
    ]


def holds_streams(names: set[str]) -> bool:
    return {"supply", "target"} <= names and not names.isdisjoint({"heat_capacity_flow", "duty", *PER_AMOUNT})


def amount_unit(table: InputTable) -> str:
    return "mol" if _measures(table.known["flow"], "mol/s") else "kg"


def check_columns(table: InputTable, notes: list[str]) -> None:
    problems, known = ErrorCollector(), table.known
    others = [column.name for column in table.columns if not column.known and column.name]
    specific = [name for name in PER_AMOUNT if name in known]
    heat = "flow" if specific else "duty" if "duty" in known else "heat_capacity_flow"
    for name in ("supply", "target", heat):
        if name not in known:
            fix = name_hint(name, others, "Is it") or " Add it."
            problems.add(table.place(), f"the column '{name}' is missing.{fix}")
    for column in (known[name] for name in ("flow", *specific) if specific and name in known):
        if not column.unit:
            example = {"flow": "kg/s", "specific_heat": "kJ/(kg K)"}.get(column.name, "kJ/kg")
            problems.add(table.place(), f"'{column.heading}' has no unit. Give it one, as in [{example}].")
    if len(table.rows) > MAX_ROWS:
        problems.add(table.place(), f"the table exceeds the limit of {MAX_ROWS:,} streams.")
    problems.raise_any()
    if bool(known["supply"].unit) != bool(known["target"].unit):
        raise InputError(f"{table.place()}: only one of supply and target has a unit. Give both theirs, as in [K].")
    _refuse_bare_heat_beside_flow(table, others)
    for name in others:
        hint = name_hint(name, [column for column in COLUMNS if column not in known])
        notes.append(f"{table.place()}: ignored the column '{name}'.{hint}")
    bare = [
        f"{name} in {unit}"
        for name, unit in UNITS.items()
        if name in known and not known[name].unit and any(table.text(row, name)[-1:].isdigit() for row in table.rows)
    ]
    if bare:
        notes.append(f"{table.place()}: the header gives no unit, so read {', '.join(bare)}.")


def _refuse_bare_heat_beside_flow(table: InputTable, others: list[str]) -> None:
    amount = next(
        (name for name in others if re.fullmatch(_FURTHER["flow"], re.sub(r"[\s_-]", "", name.lower()))), None
    )
    for name, units in (("heat_capacity_flow", "[kW/K] or [kJ/(kg K)]"), ("duty", "[kW] or [kJ/kg]")):
        column = table.known.get(name)
        heading = re.sub(r"[\s_-]", "", column.heading.lower()) if column else ""
        if amount and column and not column.unit and re.fullmatch(f"cp|{_FURTHER['duty']}", heading):
            what = "heat" if heading == "cp" else "enthalpy"
            raise InputError(
                f"{table.place()}: beside '{amount}', '{column.heading}' may be a specific {what}. "
                f"Give its unit, as in {units}."
            )
