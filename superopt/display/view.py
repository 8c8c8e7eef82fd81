"""A design's details made ready for a reader, alike for the report, the terminal, the workbook and a notebook."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from superopt.core.details import Cell, Chart, Details, Diagram, Table
from superopt.display.breakdowns import Bars, Sankey, cost_charts, sankeys
from superopt.display.conversion import converted
from superopt.display.settings import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STREAM_TABLES = ("Streams", "Feeds, reactor outlets and product", "Substances and their shadow prices")
MOLE_FRACTIONS, MASS_FRACTIONS = "Mole fractions", "Mass fractions"


@dataclass(frozen=True)
class View:
    """`title` and `remarks` head it in a notebook. `plots` draw further figures, which come before the others."""

    title: str = ""
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    diagrams: Sequence[Diagram] = ()
    costs: Sequence[Bars] = ()
    sankeys: Sequence[Sankey] = ()
    charts: Sequence[Chart] = ()
    plots: Mapping[str, Callable[[], Figure]] = field(default_factory=dict)
    # Diagrams that come after all other figures.
    last_diagrams: Sequence[Diagram] = ()
    # How many of the tables a notebook shows unfolded.
    open_tables: int = 1


def view_of(details: Details, units: Units, title: str = "") -> View:
    """With the fractions after the table of streams."""
    titles = [table.title for table in details.tables]
    after = next((at + 1 for at, text in enumerate(titles) if text in _STREAM_TABLES), len(titles))
    shown = converted(details, units)
    fractions = [table for table in fraction_tables(details) if table.title not in titles]
    return View(
        title,
        warnings=_merged(details.warnings),
        tables=[*shown.tables[:after], *fractions, *shown.tables[after:]],
        diagrams=shown.diagrams,
        costs=list(cost_charts(details)),
        sankeys=list(sankeys(details, units)),
        charts=shown.charts,
    )


def _merged(warnings: Sequence[str]) -> list[str]:
    """What is said of several streams or units, as in "drum: it freezes", is said once."""
    subjects: dict[tuple[str, str], list[str]] = {}
    for warning in dict.fromkeys(warnings):
        subject, colon, said = warning.partition(": ")
        subjects.setdefault((colon, said or subject), []).append(subject)
    return [f"{', '.join(names)}: {said}" if colon else said for (colon, said), names in subjects.items()]


def fraction_tables(details: Details) -> list[Table]:
    """None for a single species, and no mass fractions unless every molar mass is known."""
    known = {name: record for name, record in details.streams.items() if record.get("flows")}
    species = list(dict.fromkeys(name for record in known.values() for name in record["flows"]))
    # A reactor network given by concentrations does not list its solvent.
    if len(species) < 2 or any("volume_flow" in record and "mass_flow" not in record for record in known.values()):
        return []
    flows = np.array([[record["flows"].get(name, 0.0) for name in species] for record in known.values()], float)
    amounts = {MOLE_FRACTIONS: flows}
    if all(name in details.molar_masses for name in species):
        amounts[MASS_FRACTIONS] = flows * [details.molar_masses[name] for name in species]
    elif (masses := _implied_masses(flows, [record.get("mass_flow") for record in known.values()])) is not None:
        amounts[MASS_FRACTIONS] = flows * masses
    return [Table(title, ["Stream", *species], _shares(known, table)) for title, table in amounts.items()]


def _shares(names: Mapping[str, object], amounts: NDArray[np.float64]) -> list[list[Cell]]:
    totals = amounts.sum(axis=1, keepdims=True)
    shares = (amounts / np.where(totals > 0, totals, 1.0)).tolist()
    return [
        [name, *(row if total > 0 else [None] * len(row))]
        for name, row, total in zip(names, shares, totals[:, 0], strict=True)
    ]


def _implied_masses(flows: NDArray[np.float64], mass_flows: list[float | None]) -> NDArray[np.float64] | None:
    """A run stored without molar masses has them in its streams' mass flows, if the compositions differ enough."""
    totals, present = np.array(mass_flows, float), flows.any(axis=0)
    if not (np.isfinite(totals).all() and np.isfinite(flows).all() and (totals > 0).any()):
        return None
    per_mass = flows[totals > 0][:, present] / totals[totals > 0, None]
    masses = np.zeros(flows.shape[1])
    masses[present], _, rank, _ = np.linalg.lstsq(per_mass, np.ones(len(per_mass)), rcond=1e-8)
    return masses if rank == present.sum() and np.allclose(per_mass @ masses[present], 1, rtol=1e-10, atol=0) else None
