"""A pair of species for the user: its phase diagram, and its parameters fitted to their own measurements."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from superopt.core.details import Table
from superopt.core.errors import DesignError, InputError
from superopt.core.quantities import ATMOSPHERE
from superopt.display.shown import Shown
from superopt.display.view import View
from superopt.thermo.binary import regression
from superopt.thermo.binary.diagram import azeotropes, bubble_curve
from superopt.thermo.binary.measurements import read_measurements
from superopt.thermo.fluid import Fluid
from superopt.thermo.species.records import is_number

# A median error beyond these is no fit.
_POOR = {"T": 1.0, "P": 5.0, "y": 0.03, "solubility": 20.0}


def _check(fluid: Fluid, T: float | None, P: float | None) -> None:
    if not isinstance(fluid, Fluid) or len(fluid.names) != 2:
        raise InputError(f"give two species, as in Fluid(['ethanol', 'water'], 'auto'), not {fluid!r}.")
    for name, value, low, high, unit in (("T", T, 2, 2000, "K"), ("P", P, 1e-3, 1e9, "Pa")):
        if value is not None and not (is_number(value) and low <= value <= high):
            raise InputError(f"{name} must be a number from {low:g} to {high:g} {unit}, not {value!r}.")


def figure_path(path: str | os.PathLike[str]) -> Path:
    if Path(path).suffix not in (".svg", ".png", ".pdf"):
        raise InputError(f"'{path}' cannot hold a figure. End its name in .svg, .png or .pdf.")
    return Path(path)


class _Drawn(Shown):
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write its figure, as .svg, .png or .pdf."""
        from superopt.display.canvas import save_figure

        file = figure_path(path)
        (figure,) = self.figures().values()
        save_figure(figure, file)


class PhaseDiagram(_Drawn):
    """How two species boil at a pressure `P` in Pa (1 atm by default), or at a temperature `T` in K.

    `x`, `y`, `T` and `P` are arrays along the bubble curve, with mole fractions of the first species. Each of
    `azeotropes` has an `x`, `T` and `P`, and a number of `liquids`, which is 2 for a heterogeneous one.
    `save(path)` draws the T-x-y or P-x-y diagram beside the x-y diagram, as .svg, .png or .pdf.

    >>> import superopt as so
    >>> (azeotrope,) = so.PhaseDiagram(so.Fluid(["isopropanol", "water"], "auto")).azeotropes
    >>> round(azeotrope.x, 1), round(azeotrope.T)
    (0.7, 353)
    """

    def __init__(self, fluid: Fluid, *, P: float | None = None, T: float | None = None) -> None:
        _check(fluid, T, P)
        if T is not None and P is not None:
            raise InputError("give P for a T-x-y diagram or T for a P-x-y diagram, not both.")
        P = ATMOSPHERE if T is None and P is None else P
        curve = bubble_curve(fluid, T, P)
        if len(curve) < 2:
            raise DesignError("no mixture of the two boils here", f"{T:g} K" if P is None else f"{P:g} Pa")
        self.fluid, self._isobaric, self._curve = fluid, T is None, curve
        self.x, self.y, self.T, self.P, _ = np.array(curve).T
        self.azeotropes = azeotropes(fluid, curve, T, P)

    def __repr__(self) -> str:
        return f"<PhaseDiagram of {'/'.join(self.fluid.names)}, {len(self.azeotropes)} azeotrope(s)>"

    def _view(self) -> View:
        from superopt.reports.pair_figures import phase_figure

        draw = partial(phase_figure, self.fluid, self._curve, self.azeotropes, self._isobaric)
        return View(" and ".join(self.fluid.names), plots={"Phase diagram": draw})


class PairFit(_Drawn):
    """The binary parameters of two species, fitted to a table (CSV or xlsx) of boiling points or solubilities.

    `T` and `P` serve a table without that column, and `alpha` fixes NRTL's. The result has the fitted `fluid`, its
    `options` for another `Fluid`, the `lines` for a study, `warnings`, and `errors` and `default_errors`: the median
    and worst of `T` (K), `P` (%), `y` and `solubility` (%), or None where the model misses a point altogether.
    `save(path)` draws the fitted model through the measurements, as .svg, .png or .pdf.
    """

    def __init__(
        self,
        species: Sequence[str],
        table: str | os.PathLike[str],
        model: str = "auto",
        *,
        T: float | None = None,
        P: float | None = None,
        alpha: float | None = None,
        species_data: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        def fluid(model: str, **values: Any) -> Fluid:
            options: dict[str, Any] = {name: {tuple(species): value} for name, value in values.items()}
            return Fluid(species, model, species_data=species_data, **options)

        _check(default := fluid(model), T, P)
        self._data = data = read_measurements(table, default, T, P)
        takes = {option.name for option in default.equations.options}
        by_kij = any(one.is_gas for one in default.species) or not any(one.is_polar for one in default.species)
        value: float | list[float]
        if alpha is not None and not (is_number(alpha) and 0 < alpha <= 1):
            raise InputError(f"alpha must be a number above 0 and at most 1, such as 0.3, not {alpha!r}.")
        if "nrtl" in takes and not ("kij" in takes and by_kij and alpha is None and not len(data.solubilities)):
            name, value = "nrtl", regression.fit_nrtl(fluid("nrtl", nrtl=(0, 0, 0)), data, alpha)
        elif "kij" not in takes or len(data.solubilities) or alpha is not None:
            raise InputError(f"the {model} model has no parameter that these data or options could set. Use auto.")
        else:
            name, value = "kij", regression.fit_kij(lambda kij: fluid(model, kij=kij), data)
        self.fluid, self.options = fluid(model, **{name: value}), {name: {tuple(species): value}}
        key = "/".join(species)
        key = key if all(c.isalnum() or c in " /-" for c in key) else json.dumps(key, ensure_ascii=False)
        self.lines = f"thermo:\n  model: {model}\n  {name}:\n    {key}: {value}"
        self.errors, self.default_errors = (_summary(regression.errors(one, data)) for one in (self.fluid, default))
        self.warnings = [*data.notes, *self.fluid.warnings]
        if any(found["worst"] is None or (found["median"] or 0) > _POOR[key] for key, found in self.errors.items()):
            self.warnings.append(f"The fit is poor. Check the units, and that x1 is the share of {species[0]}.")
        if len(data.boiling) + np.isfinite(data.solubilities[:, 1:]).sum() < 5:
            self.warnings.append("There are few measurements, so the fit says little about other states.")

    def __repr__(self) -> str:
        return f"<PairFit {self.options}>"

    def _view(self) -> View:
        from superopt.reports.pair_figures import fit_figure

        units = {"T": "K", "P": "%", "y": "", "solubility": "%"}
        rows = [
            [name, units[name], *found.values(), *self.default_errors[name].values()]
            for name, found in self.errors.items()
        ]
        table = Table("Errors", ["In", "Unit", "Median", "Worst", "Median before", "Worst before"], rows)
        plots = {"Fit": partial(fit_figure, self.fluid, self._data)}
        return View(
            f"Fit of {' and '.join(self.fluid.names)}", [str(self.options)], self.warnings, [table], plots=plots
        )


def _summary(errors: Mapping[str, Any]) -> dict[str, dict[str, float | None]]:
    def finite(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    sizes = {name: np.where(np.isnan(values), np.inf, np.abs(values)) for name, values in errors.items()}
    return {name: {"median": finite(np.median(size)), "worst": finite(size.max())} for name, size in sizes.items()}
