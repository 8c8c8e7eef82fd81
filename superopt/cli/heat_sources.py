"""What `superopt pinch` and `superopt hen` work on: a stream table and its site, or a study's solved design."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from superopt.cli.common import parse_settings, tell
from superopt.core.errors import ErrorCollector, InputError, name_hint

if TYPE_CHECKING:
    from superopt.heat.source import HeatSource
    from superopt.site.description import Site


def load_source(
    source: str, dtmin: str | None, settings: list[str] | None, film: str | None, hours: float | None, site: str | None
) -> HeatSource:
    from superopt.core.files import shipped
    from superopt.core.quantities import convert
    from superopt.heat.source import HeatSource
    from superopt.heat.streams import checked_approach

    path, problems = Path(source), ErrorCollector()
    is_study = path.suffix.lower() in (".yaml", ".yml") or (source in shipped("flowsheets") and not path.is_file())
    approach = coefficient = None
    with problems.at("--dtmin"):
        approach = None if dtmin is None else checked_approach(dtmin)
    with problems.at("--film"):
        if film is not None and is_study:
            raise InputError("this is for stream tables. A study gives film coefficients under 'heat'.")
        coefficient = None if film is None else 1e3 * convert(film, "kW/m^2/K")
    if is_study and site is not None:
        problems.add("--site", "this is for stream tables. A study names its site under 'site'.")
    if is_study and hours is not None:
        tell("note", "--hours is for stream tables and is left out. A study gives its 'operating_time' itself.")
    if is_study:
        from superopt.analyses.heat_integration import HeatIntegration
        from superopt.studies.file import load_study

        problems.raise_any()
        problem, design = load_study(source).problem.design_for(parse_settings(settings))
        _, compiled, scope = problem.solve(design)
        if not hasattr(compiled.case, "sections"):
            raise InputError(f"{source}: this study has no flowsheet to take duties from. Give a stream table.")
        compiled.case.solve(scope)  # to raise the cause if the design has no solution
        sections = compiled.case.sections
        heat = sections.made["heat"](scope) if "heat" in sections.made else HeatIntegration()
        found = heat.source(sections.plant(scope), approach)
    else:
        from superopt.heat.stream_table import read_streams
        from superopt.site.description import offered
        from superopt.site.utility import seconds_on_stream

        if not path.suffix and not path.exists() and (hint := name_hint(source, shipped("flowsheets"))):
            raise InputError(f"{source}: there is no such file or study.{hint}")
        if settings:
            problems.add("--set", "this is for studies. Change a stream table in its file.")
        place = None
        with problems.at("--site"):
            place = None if site is None else _site(site, hours)
        with problems.at():
            usual = seconds_on_stream(place.operating_time if place else None) / 3600
            table = read_streams(source, film=coefficient, hours=min(usual, 8784) if hours is None else hours)
        if dtmin is None:
            problems.add("", "give the least temperature difference, as in --dtmin 10.")
        problems.raise_any()
        utilities = table.utilities or (offered(place) if place else [])
        notes = [*table.notes, *(_site_notes(place, bool(table.utilities)) if place else ())]
        law = place.exchanger_cost if place else None
        found = HeatSource(table.streams, utilities, approach or 0.0, notes, cost_law=law)
    tell("note", *found.notes)
    return found


def _site(name: str, hours: float | None) -> Site:
    """In plain numbers, with a study's variables at their defaults."""
    from superopt.core.binding import Binder, Undecided, walk
    from superopt.core.quantities import YEAR
    from superopt.core.variables import Variable
    from superopt.site.description import Site, plain_site
    from superopt.site.price_sets import PRICE_SETS
    from superopt.studies.file import load_study

    if not Path(name).is_file() and name.lower().startswith(tuple(key.split("-")[0] for key in PRICE_SETS)):
        site = plain_site(Site.from_mapping({"prices": name}, ""))
    else:
        problem = load_study(name).problem
        if problem.site is None:
            raise InputError(f"{name} has no 'site' section. Add one, or name a set: {', '.join(PRICE_SETS)}.")
        try:
            if any(isinstance(part, Variable) for _, part in walk(problem.site, "")):
                raise Undecided
            site = plain_site(problem.site, Binder(problem.variables, problem.parameters, {}))
        except Undecided:
            raise InputError(f"the site in {name} holds a range or a choice. A table needs plain values.") from None
    return site if hours is None else site.changed(operating_time=hours * 3600 / YEAR)


def _site_notes(site: Site, table_has_utilities: bool) -> Iterator[str]:
    from superopt.site.price_sets import PRICE_SETS
    from superopt.site.utility import unpriced

    if table_has_utilities and site.utilities:
        yield "the table lists utilities, so the site's are left out."
    elif not table_has_utilities:
        yield from (doubt for _, doubt in unpriced(site.utilities))
        if site.prices:
            year, source, _ = PRICE_SETS[site.prices]
            yield f"the prices of '{site.prices}' are of {year}, from {source}."
    if site.currency:
        yield f"the site's costs are in {site.currency}."
