"""Models of other simulators, whose records of streams, duties and equipment the analyses read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from superopt.core.binding import Binder, Results
from superopt.core.errors import ErrorCollector
from superopt.core.fields import nested, sequence, text
from superopt.core.places import Section, place_of
from superopt.problem.analysed import AnalysedModel
from superopt.problem.model import Case

if TYPE_CHECKING:
    from superopt.models.external.records_case import RecordsCase

# Beside such a model, these keys of a study say what its streams are made of.
SPECIES_KEYS = ("species", "thermo")


class Recording(AnalysedModel):
    """A model that may return records. It imports no thermodynamics unless the study reads them."""

    @property
    def reads_records(self) -> bool:
        return bool(self.sections) or "species" in self.fields

    def with_sections(self, given: Mapping[str, Any], place: str) -> Self:
        given, model, problems = given if isinstance(given, Section) else Section(given), self, ErrorCollector()
        if any(given.get(key) is not None for key in SPECIES_KEYS):
            from superopt.models.flowsheet.thermo_settings import ThermoSettings

            fields = {"species": sequence(text(), "", []), "thermo": nested(ThermoSettings, "", {}, short="model")}
            values = {}
            for key, field in fields.items():
                with problems.at():
                    values[key] = field.parse(given.get(key) or field.default, place_of(given, key, place))
            problems.raise_any()
            model = self.changed(fields=self.fields | fields, **values)
        return super(Recording, model).with_sections(given.without(*SPECIES_KEYS), place)

    def records_case(self, binder: Binder, outputs: Results | None = None) -> RecordsCase | None:
        """The records and sections for one structure. Sections may read the model's own `outputs` too."""
        if not self.reads_records:
            return None
        from superopt.models.external.records_case import RecordsCase

        return RecordsCase(self, binder, outputs)


class NoPlant(Recording):
    """Sections alone, on the sums that they are given."""

    def prepare(self, binder: Binder) -> Case:
        return self.records_case(binder) or Case()
