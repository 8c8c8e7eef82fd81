"""Fills in the form of the Fire and Explosion Index for the units of a solved flowsheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.plant import Outline, Plant, enclosing
from superopt.analyses.safety import index
from superopt.analyses.safety.form import GENERAL, SIGNIFICANT, SPECIAL, Form, Penalties, fill_in
from superopt.analyses.safety.materials import Material, Materials, materials_of
from superopt.core.details import Cell, Details, Table
from superopt.core.errors import DesignError, ErrorCollector, InputError
from superopt.core.fields import mapping, nested, sequence, text
from superopt.core.quantities import ATMOSPHERE

VACUUM = 500 / 760 * ATMOSPHERE
BRITTLE = 244.15  # K, below which carbon steel needs the penalty whatever its grade
AMBIENT = 333.15  # K, up to which material factors hold
# Ammonia, carbon monoxide, hydrogen sulfide, chlorine, hydrogen chloride, hydrogen cyanide, sulfur dioxide and
# phosgene, whose NFPA health ratings are 3 or 4.
TOXIC = ("7664-41-7", "630-08-0", "7783-06-4", "7782-50-5", "7647-01-0", "74-90-8", "7446-09-5", "75-44-5")


class Safety(Analysis, Penalties):
    """Dow's Fire and Explosion Index. The plant's is that of its worst unit."""

    at_most_one = Penalties.at_most_one

    assess: list[str] | None = sequence(text(), "The units or groups to assess; by default all.", None)
    units: Mapping[str, Penalties] = mapping(nested(Penalties), "Items that differ for a unit or group.", {})
    materials: Mapping[str, Material] = mapping(nested(Material), "Data by species, over the built-in.", {})

    @property
    def reports(self) -> Mapping[str, str]:
        return {"fei": "", "exposure_radius": "m", "pressure_penalty": "", "quantity_penalty": ""}

    def prepared(self, outline: Outline) -> tuple[Materials, dict[str, list[str]], Mapping[str, str]]:
        if not outline.fluid.names:
            raise InputError("the index needs to know what burns. List the species of the records under 'species'.")
        problems = ErrorCollector()
        for name in (*(self.assess or ()), *self.units):
            with problems.at():
                outline.require_unit(name)
        with problems.at():
            materials = materials_of(outline.fluid, self.materials)
        problems.raise_any()

        def around(unit: str, groups: Sequence[str]) -> list[str]:
            return [group for group in reversed(enclosing(unit)) if group in groups]

        chosen = (name for name in outline.units if not self.assess or around(name, self.assess))
        assessed = {name: around(name, list(self.units)) for name in chosen}
        if not assessed and outline.missed is None:
            raise InputError("some structure has none of the units under 'assess'. Name one that it has.")
        return materials, assessed, outline.fired

    def _declared(self, groups: Sequence[str]) -> dict[str, float]:
        declared: dict[str, float] = {}
        for penalties in (self, *[self.units[group] for group in groups]):
            layer = vars(penalties)
            if layer["relief_margin"] is not None:
                declared.pop("relief_pressure", None)
            declared |= {key: layer[key] for key in Penalties.fields if layer[key] is not None}
        return declared

    def run(self, plant: Plant) -> Findings:
        materials, assessed, fired = self.setup
        if not assessed:
            raise DesignError(
                "safety: the records have no unit to assess", "name units in the streams' 'from' and 'to'"
            )
        common = self._declared(())
        forms = [
            fill_in(name, plant, materials, self._declared(groups) if groups else common, fired.get(name))
            for name, groups in assessed.items()
        ]
        worst = max(forms, key=lambda form: form.fei)
        values = {
            "fei": worst.fei,
            "exposure_radius": index.RADIUS_PER_POINT * worst.fei,
            "pressure_penalty": worst.items["pressure"],
            "quantity_penalty": worst.items["quantity"],
        }
        limits = {
            f"{form.unit}: the operating pressure is above the relief pressure": form.operating / form.relief - 1
            for form in forms
            if form.operating > form.relief
        }
        return Findings(values, limits, state=forms)

    def _limits_alone(self) -> Mapping[str, float] | None:
        is_set = any(penalties.relief_pressure for penalties in (self, *self.units.values()))
        return None if is_set else {}

    def details(self, plant: Plant, findings: Findings) -> Details:
        forms: list[Form] = sorted(findings.state, key=lambda form: -form.fei)

        def total(form: Form, items: Sequence[str]) -> float:
            return 1 + sum(form.items[item] for item in items)

        def lines(items: Sequence[str]) -> list[list[Cell]]:
            return [[Penalties.fields[item].description, *(form.items[item] for form in forms)] for item in items]

        rows: list[list[Cell]] = [
            ["Material factor", *(form.material_factor for form in forms)],
            *lines(GENERAL),
            ["Total general factor F1", *(total(form, GENERAL) for form in forms)],
            *lines(SPECIAL),
            ["Total special factor F2", *(total(form, SPECIAL) for form in forms)],
            ["Operating pressure [bar]", *(form.operating / 1e5 for form in forms)],
            ["Relief pressure [bar]", *(form.relief / 1e5 for form in forms)],
            ["Heat of combustion held up [GJ]", *(form.held / 1e9 for form in forms)],
            ["Heat of combustion in ten minutes' flow [GJ]", *(form.spilled / 1e9 for form in forms)],
            ["Total F&EI", *(form.fei for form in forms)],
            ["Degree of hazard", *(index.hazard_band(form.fei) for form in forms)],
            ["Exposure radius [m]", *(index.RADIUS_PER_POINT * form.fei for form in forms)],
        ]
        title = f"Fire and Explosion Index (governing unit: {forms[0].unit})"
        _, assessed, fired = self.setup
        warnings = omissions(forms, {name: self._declared(groups) for name, groups in assessed.items()}, plant, fired)
        if 0 < max(forms[0].held, forms[0].spilled) < index.SMALLEST_QUANTITY:
            warnings.append(f"{forms[0].unit}: its quantity is below the chart of item G, which is extrapolated")
        return Details(tables=[Table(title, ["Item", *(form.unit for form in forms)], rows)], warnings=warnings)


def omissions(
    forms: Sequence[Form], declared: Mapping[str, Mapping[str, float]], plant: Plant, fired: Mapping[str, str]
) -> list[str]:
    """One warning for each reason, with its units. Declaring a penalty, even as zero, ends it."""
    units: dict[str, list[str]] = {}
    for form in forms:
        for items, reason in _called_for(form, plant, fired):
            if not any(item in declared[form.unit] or form.items.get(item) for item in items):
                missing = " or ".join(f"'{item}'" for item in items)
                noun = "" if "material_factor" in items else " penalty"
                units.setdefault(f"{reason}, but no {missing}{noun} is declared", []).append(form.unit)
    return [f"{', '.join(names)}: {text}" for text, names in units.items()]


def _called_for(form: Form, plant: Plant, fired: Mapping[str, str]) -> Iterator[tuple[tuple[str, ...], str]]:
    inlets, outlets = ([s for s in side(form.unit) if s.flow > 0] for side in (plant.inlets, plant.outlets))
    streams = inlets + outlets
    if not streams:
        return
    if min(stream.P for stream in streams) < VACUUM:
        yield ("vacuum",), "it runs below 500 mmHg"
    if min(stream.T for stream in streams) < BRITTLE:
        yield ("low_temperature",), "it runs below -29 °C"
    if inlets and outlets and form.unit not in fired:
        entering, leaving = (sum(stream.flows for stream in side) for side in (inlets, outlets))
        if np.abs(entering - leaving).max() > 1e-3 * sum(stream.flow for stream in inlets):
            yield ("exothermic_reaction", "endothermic_process"), "species react in it"
    for position, species in enumerate(plant.fluid.species):
        if species.cas in TOXIC and any(s.flows[position] > SIGNIFICANT * s.flow for s in streams):
            yield ("toxicity",), f"it holds {plant.fluid.names[position]}"
    if form.material_factor == 10 and max(stream.T for stream in streams) > AMBIENT:
        yield ("material_factor",), "it runs above 60 °C, where the guide may raise a material factor of 10"
    if fired and form.material_factor > 1:
        yield ("fired_equipment",), "the plant has fired equipment"
