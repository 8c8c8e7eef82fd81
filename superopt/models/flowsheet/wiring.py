"""The wiring of a superstructure as it is written, with all its branches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from superopt.core.binding import walk
from superopt.core.errors import ErrorCollector, Placed, suggestion
from superopt.core.fields import Formula
from superopt.core.variables import OneOf
from superopt.models.flowsheet.superstructure import BYPASS, Flowsheet, Node, SubFlowsheet
from superopt.units.base import Unit
from superopt.units.circulation import Cycle, Makeup


def check_wiring(group: Flowsheet | SubFlowsheet, prefix: str, problems: ErrorCollector) -> dict[str, set[str]]:
    """Check the names in every branch, whether or not a structure reaches it. Returns `Graph.declared`."""
    inlets = group.inlets if isinstance(group, SubFlowsheet) else []
    known = [*inlets, *group.units]
    declared: dict[str, set[str]] = {prefix + name: set() for name in known}

    def check_sources(value: Any, place: str) -> None:
        for _, text in walk(value, ""):
            if isinstance(text, str) and (source := text.partition(".")[0]) not in known:
                problems.add(place, f"no unit is named '{source}'. {suggestion(source, known)}")

    for name, node in group.units.items():
        place = node.place if isinstance(node.place, Placed) else prefix + name
        check_sources(node.sources, getattr(node.sources, "places", {}).get(0, place))
        if name in inlets:
            problems.add(place, f"'{name}' already names an inlet. Rename the unit.")
        for block in alternatives(node.block):
            if isinstance(block, SubFlowsheet):
                for inner, keys in check_wiring(block, f"{prefix}{name}.", problems).items():
                    declared.setdefault(inner, set()).update(keys)
            elif isinstance(block, Unit):
                given = (key for key in block.fields if isinstance(getattr(block, key), float | Formula | OneOf))
                declared[prefix + name].update(
                    block.reports, given, *(getattr(block, k) for k in ("draws", "profiles") if k not in block.fields)
                )
            declared[prefix + name].update(outlet_names(block))
    if isinstance(group, SubFlowsheet):
        check_sources(group.outlets, group.place)
    fed = _reached(group, self_starting(group))
    for name in (name for name in group.units if name not in fed):
        problems.add(group.units[name].place, f"no feed reaches '{name}'. Connect it; a closed cycle takes a Cycle.")
    return declared


def _upstream(node: Node) -> set[str]:
    return {text.partition(".")[0] for _, text in walk(node.sources, "") if isinstance(text, str)}


def _reached(group: Flowsheet | SubFlowsheet, starts: Iterable[str]) -> set[str]:
    """The nodes downstream of the feeds, the inlets and `starts`. An unknown source is another's fault to report."""
    upstream = {name: _upstream(node) for name, node in group.units.items()}
    fed = {*starts, *(source for sources in upstream.values() for source in sources if source not in upstream)}
    while reached := {name for name in upstream.keys() - fed if not upstream[name] or upstream[name] & fed}:
        fed |= reached
    return fed


def self_starting(group: Flowsheet | SubFlowsheet) -> set[str]:
    """Nodes that need no stream to reach them: cycles, and the make-ups of loops that nothing else supplies."""
    cycles, makeups = (
        {
            name
            for name, node in group.units.items()
            if any(isinstance(block, kind) for block in alternatives(node.block))
        }
        for kind in (Cycle, Makeup)
    )
    return cycles | (makeups and makeups - _reached(group, cycles))


def alternatives(value: Any) -> list[Any]:
    """What a value may be, through choices within choices."""
    if not isinstance(value, OneOf):
        return [value]
    return [leaf for option in value.options.values() for leaf in alternatives(option)]


def outlet_names(block: Any) -> list[str]:
    if isinstance(block, OneOf):
        return next((outlet_names(option) for option in block.options.values() if option != BYPASS), ["out"])
    try:
        outlets = getattr(block, "outlets", None)
    except TypeError:  # they depend on a parameter that is still a choice
        outlets = None
    return list(outlets) if isinstance(outlets, tuple | Mapping) else ["out"]
