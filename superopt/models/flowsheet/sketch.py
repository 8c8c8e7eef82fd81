"""A flowsheet as it is declared, unchecked, so that one under construction can be looked at too."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from superopt.core.declared import Declared
from superopt.core.details import Arrow, Box, Cell, Diagram, Table
from superopt.core.fields import Formula, Number, Written
from superopt.core.quantities import measure
from superopt.core.variables import OneOf, Range
from superopt.display.labels import typeset
from superopt.display.style import counted, number, quantity
from superopt.display.view import View
from superopt.models.flowsheet.superstructure import Flowsheet, Node, SubFlowsheet
from superopt.models.flowsheet.wiring import alternatives
from superopt.reactions.kinetics import Kinetics
from superopt.units.base import Unit

# The customary unit for an SI one.
SHOWN_IN = {"Pa": "bar", "W": "kW", "mol/s": "kmol/h", "kg/s": "kg/h", "W/K": "kW/K"}


def flowsheet_view(flowsheet: Flowsheet | SubFlowsheet) -> View:
    """A group or a choice of units is one box."""
    nodes, species = flowsheet.units, getattr(flowsheet, "species", None)
    boxes, arrows, taken = [], [], set()
    rows: list[list[Cell]] = []
    for name, node in nodes.items():
        kinds = list(dict.fromkeys(map(_kind, alternatives(node.block))))
        notes = [" or ".join(map(str, node.block.labels))] if isinstance(node.block, OneOf) else []
        notes += [] if node.repeat is None else [f"× {_text(node.repeat)}"]
        boxes.append(Box(name, kinds[0].lower() if len(kinds) == 1 else "", "\n".join(notes), node.when is not None))
        for source, optional in _sources(node.sources):
            unit, _, port = source.partition(".")
            arrows.append(Arrow(unit, name, port, optional))
            taken.add((unit, port))
        rows.append([name, " or ".join(kinds), _text(node.sources), _text(node.block)])
    for name, node in nodes.items():
        ports = _outlets(node.block)
        for port in ports:
            if (name, port) not in taken and (port != ports[0] or (name, "") not in taken):
                boxes.append(Box(f"{name}.{port}", "product"))
                arrows.append(Arrow(name, boxes[-1].name))
    remarks = [counted(len(nodes), "unit") + (f" and the species {_text(species)}." if species else ".")]
    table = Table("Units", ["Unit", "Type", "From", "Parameters"], rows)
    return View("Flowsheet", remarks, tables=[table], diagrams=[Diagram("Flowsheet", boxes, arrows)] if boxes else [])


def _kind(block: Any) -> str:
    return block if isinstance(block, str) else type(block).__name__ if isinstance(block, Unit) else "group"


def _sources(value: Any, optional: bool = False) -> Iterator[tuple[str, bool]]:
    if isinstance(value, str):
        yield value, optional
    elif isinstance(value, OneOf | list):
        for part in alternatives(value) if isinstance(value, OneOf) else value:
            yield from _sources(part, optional or isinstance(value, OneOf))


def _outlets(block: Any) -> Sequence[str]:
    """Those of a plain unit. Where they depend on a choice, none is known yet."""
    if not isinstance(block, Unit):
        return ()
    if hasattr(block, "generate"):
        return list(products) if isinstance(products := getattr(block, "products", None), Mapping) else ()
    depends = isinstance(getattr(type(block), "outlets", None), property)
    return () if depends and any(isinstance(value, OneOf) for value in vars(block).values()) else block.outlets


def _text(value: Any, field: Any = None) -> str:
    if isinstance(value, Formula | Written):
        return _text(value.source if isinstance(value, Formula) else value.expression, field)
    if isinstance(value, Range):
        return f"{number(value.lower)} to {quantity(value.upper, typeset(value.unit))}"
    if isinstance(value, OneOf):
        parts = [
            f"{label} ({_text(option)})" if isinstance(option, Unit) else str(label)
            for label, option in value.options.items()
        ]
        return f"{' or '.join(parts)} {typeset(value.unit)}".strip()
    if isinstance(value, Kinetics):
        return textwrap.shorten(value.file.description, 60, placeholder="…") or "a rate law"
    if isinstance(value, Declared):
        stated = [name for name in value.fields if value.is_stated(name) or name == "units"]
        return "; ".join(f"{name} = {_text(getattr(value, name), value.fields[name])}" for name in stated)
    item = getattr(field, "item", field)
    if isinstance(value, Mapping):
        return ", ".join(key if isinstance(part, Node) else f"{key} {_text(part, item)}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(_text(part, item) for part in value)
    if isinstance(value, float) and isinstance(item, Number) and "money" not in item.unit:
        unit = SHOWN_IN.get(item.unit, item.unit)
        return quantity(measure(unit).from_si(value), typeset(unit))
    return str(getattr(value, "text", value))
