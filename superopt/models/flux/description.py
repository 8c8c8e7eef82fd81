"""A solved flux network as tables and a flow diagram."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from superopt.core.details import Arrow, Box, Cell, Details, Diagram, Table
from superopt.core.formulas import Term
from superopt.core.quantities import measure, si_unit
from superopt.models.flux.flux_vector import FluxVector
from superopt.models.flux.forms import Form
from superopt.models.flux.graph import SubstanceNode
from superopt.models.flux.program import Optimum
from superopt.numerics.compiled import Array

# A drawing of more nodes than this helps nobody.
MOST_BOXES = 150


class Worth(NamedTuple):
    """How shadow prices are shown: a heading and a factor for those of substances, and for those of heat."""

    per_flow: tuple[str, float]
    per_heat: tuple[str, float]

    @classmethod
    def of(cls, name: str, term: Term, form: Form, sign: float, vector: FluxVector, currency: str) -> Worth:
        """What one more unit would gain: as a price where the objective is a cost, else in the objective."""
        for cost in (vector.variable_cost().top[:-1], vector.results["network.cost"][1]().top[:-1]):
            factor = float(form.top[:-1] @ cost) / (float(cost @ cost) or 1.0)
            if form.bottom is None and factor > 0 and np.allclose(form.top[:-1], factor * cost, rtol=1e-9, atol=0):
                return cls(
                    (f"Shadow price [{currency}/kmol]", -1e3 / factor), (f"Shadow price [{currency}/GJ]", -1e9 / factor)
                )
        unit = term.unit or measure(si_unit(term.dimension or ()))
        heading = f"Shadow price: {'fall' if sign > 0 else 'rise'} in {name}"
        return cls(
            (f"{heading} [{unit.text or '1'} per mol/s]", -1 / unit.scale),
            (f"{heading} [{unit.text or '1'} per kW]", -1e3 / unit.scale),
        )


def describe(vector: FluxVector, optimum: Optimum, worth: Worth, currency: str) -> Details:
    network, x = vector.network, optimum.x
    details = Details(warnings=[*network.warnings, *optimum.warnings], molar_masses=network.molar_masses)
    passing = dict.fromkeys(network.states, 0.0)
    rows: list[list[Cell]] = []
    for switch in compress(network.switches, x[vector.switches]):
        running = [(network.steps[index], float(x[index])) for index in switch.steps if x[index]]
        heats = [piece.heat * extent for step, extent in running for piece in step.pieces]
        unit = details.units[switch.name] = {
            "extent": sum(extent for _, extent in running),
            "heating": sum((heat for heat in heats if heat > 0), 0.0),
            "cooling": sum((-heat for heat in heats if heat < 0), 0.0),
            "power": sum(step.work * extent for step, extent in running),
        }
        rows.append([switch.name, unit["extent"], *(unit[key] / 1e3 for key in ("heating", "cooling", "power"))])
        for step, extent in running:
            for name, amount in step.amounts.items():
                passing[name] += max(amount, 0.0) * extent
        if len(switch.steps) > 1 and optimum.integer and unit["extent"] >= switch.most * (1 - 1e-6):
            details.warnings.append(f"'{switch.name}' carries the most that 'max_flow' allows. Raise it.")
    drawn = {"heat": x[vector.heating].sum() + x[vector.cooling].sum(), "work": x[vector.bought].sum()}
    for energy in network.unpriced if vector.variable_cost().top.any() else ():
        if drawn[energy]:
            fix = "List 'utilities'" if energy == "heat" else "Give 'work' a price"
            details.warnings.append(f"{_power(drawn[energy])} of {energy} are free, and in no cost. {fix}.")
    if not rows:
        details.warnings.append("No process runs. Give a product a 'flow', a 'min', or a price that pays.")
    columns = ["Process", "Extent [mol/s]", "Heat taken [kW]", "Heat given [kW]", "Work [kW]"]
    details.tables.append(Table("Active processes", columns, rows))

    rows = []
    for (boundary, name), flow in zip(vector.crossings, x[vector.flows].tolist(), strict=True):
        if flow:
            passing[name] += flow if boundary.role == "feed" else 0.0
            kilograms, cost = flow * network.states[name].molar_mass * 3600, flow * boundary.prices[name] * 3600 + 0.0
            rows.append([boundary.name, boundary.role, name, flow, None if np.isnan(kilograms) else kilograms, cost])
    columns = ["Name", "Role", "Substance", "Flow [mol/s]", "Mass flow [kg/h]", f"Cost [{currency}/h]"]
    details.tables += [Table("Feeds, products and wastes", columns, rows), _utilities(vector, optimum, worth, currency)]

    rows = []
    for name, flow in ((name, flow) for name, flow in passing.items() if flow):
        state, price = network.states[name], optimum.substance_prices[name] * worth.per_flow[1] + 0.0
        flows = {species: flow * fraction for species, fraction in state.fractions.items()}
        details.streams[name] = {"T": state.T, "P": state.P, "flow": flow, "flows": flows}
        rows.append([name, flow, state.T, state.P and state.P / 1e5, _composition(state), price])
    columns = ["Substance", "Flow [mol/s]", "T [K]", "P [bar]", "Mole fractions", worth.per_flow[0]]
    details.tables.append(Table("Substances and their shadow prices", columns, rows))
    notes = {name: _note(unit) for name, unit in details.units.items()}
    details.diagrams.append(_diagram("Active network", vector, x, notes))
    return details


def _composition(state: SubstanceNode) -> str:
    return ", ".join(f"{name} {x:.4g}" for name, x in state.fractions.items() if x > 5e-7)


def _utilities(vector: FluxVector, optimum: Optimum, worth: Worth, currency: str) -> Table:
    network, x = vector.network, optimum.x
    rows: list[list[Cell]] = []
    for level, heating, cooling in zip(
        network.levels, x[vector.heating].tolist(), x[vector.cooling].tolist(), strict=True
    ):
        if heating or cooling or len(network.levels) <= 12:
            cost = (heating * (level.heating or 0.0) + cooling * (level.cooling or 0.0)) * 3600
            price = optimum.level_prices[level.name] * worth.per_heat[1] + 0.0
            rows.append(
                [level.name, level.T if abs(level.T) < 1e5 else None, heating / 1e3, cooling / 1e3, cost, price]
            )
    bought, sold = float(x[vector.bought.start]), float(x[vector.sold.start])
    if bought or sold:
        cost = (bought * network.work_price - sold * network.work_credit) * 3600
        rows.append(["work", None, bought / 1e3, sold / 1e3, cost, None])
    columns = ["Utility", "T [K]", "Supplied [kW]", "Removed [kW]", f"Cost [{currency}/h]", worth.per_heat[0]]
    return Table("Utilities", columns, rows)


def _note(unit: Mapping[str, float]) -> str:
    parts = (("heat in", unit["heating"]), ("heat out", unit["cooling"]), ("work", unit["power"]))
    return "\n".join(f"{word} {_power(watts)}" for word, watts in parts if watts)


def _power(watts: float) -> str:
    return f"{_rounded(watts / 1e6)} MW" if abs(watts) >= 999.5e3 else f"{_rounded(watts / 1e3)} kW"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.9g}"


def outline(vector: FluxVector) -> Diagram:
    """Every declaration as one box, however many nodes it makes."""
    return _diagram("Flux network", vector, np.ones(vector.size), None)


def _diagram(title: str, vector: FluxVector, x: Array, notes: Mapping[str, str] | None) -> Diagram:
    """With `notes` a box is a node of a solution, and without them a declaration.

    A substance gets a box of its own only where several make it and several use it.
    """
    network, solved = vector.network, notes is not None
    box_of = attrgetter("name" if solved else "origin")
    boxes: dict[str, Box] = {}
    links: dict[str, tuple[dict[str, float], dict[str, float]]] = {}

    def link(substance: str, box: str, flow: float) -> None:
        side = links.setdefault(substance, ({}, {}))[int(flow < 0)]
        side[box] = side.get(box, 0.0) + abs(flow)

    switches = [switch for switch in compress(network.switches, x[vector.switches]) if switch.steps]
    processes = list(dict.fromkeys(map(box_of, switches)))
    shown = set(processes[:MOST_BOXES])
    for switch in switches:
        name = box_of(switch) if box_of(switch) in shown else f"{len(processes) - MOST_BOXES} more"
        boxes[name] = Box(name, network.steps[switch.steps[0]].kind, notes[name] if notes and name in shown else "")
        for index in (index for index in switch.steps if x[index]):
            for substance, amount in network.steps[index].amounts.items():
                if amount:
                    link(substance, name, amount * x[index])
    for (boundary, substance), flow in zip(vector.crossings, x[vector.flows], strict=True):
        if flow:
            name = f"{boundary.name} ({boundary.role})" if boundary.name in processes else boundary.name
            feed = boundary.role == "feed"
            boxes[name] = Box(name, "feed" if feed else "product")
            link(substance, name, flow if feed else -flow)
    arrows: dict[tuple[str, str], list[str]] = {}
    for substance, (makers, users) in links.items():
        if min(len(makers), len(users)) > 1 and (solved or len(makers) * len(users) > 6):
            hub = f"{substance} header" if substance in boxes else substance
            boxes[hub] = Box(hub, "mixer")
            pairs = [(m, hub, flow) for m, flow in makers.items()] + [(hub, u, flow) for u, flow in users.items()]
        else:
            pairs = [(m, u, min(made, used)) for m, made in makers.items() for u, used in users.items()]
        for source, target, flow in (pair for pair in pairs if pair[0] != pair[1]):
            arrows.setdefault((source, target), []).extend([f"{_rounded(flow)} mol/s"] if solved else [])
    return Diagram(title, list(boxes.values()), [Arrow(*ends, "\n".join(labels)) for ends, labels in arrows.items()])
