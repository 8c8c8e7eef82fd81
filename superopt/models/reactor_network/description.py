"""Reactor networks as tables, diagrams and charts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from superopt.core.details import Arrow, Box, Cell, Chart, Details, Diagram, Series, Table
from superopt.core.quantities import YEAR, si_unit
from superopt.models.reactor_network.heat import HeatPlan, duties
from superopt.models.reactor_network.network import Network
from superopt.models.reactor_network.plant import Plant, ReactorSlot
from superopt.models.reactor_network.results import NetworkResults
from superopt.models.reactor_network.scales import Scales
from superopt.models.reactor_network.steady import SteadyState
from superopt.numerics.compiled import Array
from superopt.problem.objectives import ObjectiveTerm
from superopt.units.kinetic_reactor import ReactorWarnings

_KINDS = {"cstr": "CSTR", "pfr": "PackedBed"}
_POINTS = 60


class Alternative(NamedTuple):
    """The objectives are in SI and signed to be minimized: `first_step` with heat free, `objectives` with its cost."""

    state: SteadyState
    heat: HeatPlan | None
    first_step: Sequence[float]
    objectives: Sequence[float]
    profits: Mapping[str, float]


def outline(network: Network) -> str:
    """Such as "main CSTR, then main PFR, with bypass"."""
    if not network.slots:
        return "no reactor"
    order, recycle = network.downstream_order()
    flows, feeds = network.ordered(order).flows, network.feed_count
    text = ""
    for place, position in enumerate(order):
        slot = network.slots[position]
        text += "" if not place else ", then " if flows[feeds + place - 1, place] else ", beside it "
        text += f"{slot.module} {slot.kind.upper()}"
    has = {
        "side feed": any(flows[:feeds, at].any() and flows[feeds : feeds + at, at].any() for at in range(len(order))),
        "bypass": flows[:feeds, -1].any()
        or any(np.count_nonzero(flows[feeds + at, at + 1 :]) > 1 for at in range(len(order))),
        "recycle": recycle,
    }
    features = " and ".join(name for name, present in has.items() if present)
    return f"{text}, with {features}" if features else text


def superstructure(plant: Plant) -> Diagram:
    """Every outlet may reach every inlet, which one distribution box stands for."""
    hub = "splitters and mixers"
    boxes = [*(Box(name, "feed") for name in plant.feed_names), Box(hub, "Splitter"), Box("product", "product")]
    arrows = [*(Arrow(name, hub) for name in plant.feed_names), Arrow(hub, "product")]
    for slot in plant.slots:
        boxes.append(Box(slot.name, _KINDS[slot.kind]))
        arrows += [Arrow(hub, slot.name), Arrow(slot.name, hub)]
    return Diagram("Superstructure", boxes, arrows)


def describe(
    alternatives: Sequence[Alternative],
    rank: int,
    objectives: Sequence[ObjectiveTerm],
    axes: Sequence[int],
    scales: Scales,
) -> Details:
    """The network of this rank in full, and the others beside it."""
    chosen = alternatives[rank - 1]
    state, plant = chosen.state, chosen.state.network.plant
    details = Details(_streams(state), _units(state), list(dict.fromkeys(_warnings(state, scales))))
    if plant.fluid:
        details.molar_masses = dict(zip(plant.species, plant.fluid.molar_mass.tolist(), strict=True))
    if rank > 1:
        details.warnings.append(f"this is network {rank} of {len(alternatives)}. Alternative 1 is the best.")
    numbered = sorted(enumerate(alternatives, 1), key=lambda pair: pair[0] != rank)
    details.diagrams = [_diagram(f"Network {number}", other.state) for number, other in numbered]
    details.tables = [_alternatives_table(alternatives, objectives)]
    if chosen.profits and plant.model.heat:
        details.tables.append(_profit_table(alternatives))
    details.tables += [_reactor_table(details.units), _connection_table(state.network), _stream_table(plant, details)]
    if state.network.slots and len(plant.species) > 1:
        details.charts.append(_path_chart(state, axes))
    if chosen.heat and chosen.heat.integrated:
        from superopt.heat.presentation import network_details

        rows: list[list[Cell]] = [
            [s.name, "hot" if s.hot else "cold", s.supply, s.target, s.duty / 1e3] for s in chosen.heat.streams
        ]
        exchangers = network_details(chosen.heat.integrated)
        details.tables += [Table("Heat duties", ["Duty", "Kind", "Supply [K]", "Target [K]", "Heat [kW]"], rows)]
        details.tables += exchangers.tables
        details.charts += exchangers.charts
    return details


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _alternatives_table(alternatives: Sequence[Alternative], objectives: Sequence[ObjectiveTerm]) -> Table:
    units = [term.unit.text if term.unit else si_unit(term.dimension or ()) for _, _, term in objectives]
    texts = [objective.written.expression.text for objective in objectives]
    headers = [f"{text} [{unit}]" if unit else text for text, unit in zip(texts, units, strict=True)]
    rows: list[list[Cell]] = []
    for number, alternative in enumerate(alternatives, 1):
        values = [
            _known(term.unit.from_si(sign * value) if term.unit else sign * value)
            for (_, sign, term), value in zip(objectives, alternative.objectives, strict=True)
        ]
        rows.append([number, outline(alternative.state.network), *values])
    return Table("Networks", ["Alternative", "Structure", *headers], rows)


def _profit_table(alternatives: Sequence[Alternative]) -> Table:
    """The rows of Table 1 of Ye et al. (2017)."""
    free, separate, total = (
        [alternative.profits[key] * YEAR for alternative in alternatives]
        for key in ("profit_free_utilities", "profit_without_integration", "profit")
    )
    rows: list[list[Cell]] = [
        ["Profit with free utilities", *free],
        ["Profit without heat integration", *map(_known, separate)],
        ["Heat integration cost", *(one.heat.cost if one.heat else 0.0 for one in alternatives)],
        ["Total annual profit", *total],
    ]
    unit = f"{alternatives[0].state.network.plant.model.currency}/y"
    return Table("Annual profit", ["Item", *(f"Network {n} [{unit}]" for n in range(1, len(free) + 1))], rows)


def _streams(state: SteadyState) -> dict[str, dict[str, Any]]:
    network, plant = state.network, state.network.plant
    shares = [*plant.feed_shares.tolist(), *state.through.tolist(), 1.0]
    temperatures = [*network.source_temperatures, NetworkResults.of(state).product_T]
    found = {}
    for name, share, T, content in zip(
        [*network.sources, "product"], shares, temperatures, [*state.contents, state.product], strict=True
    ):
        flows = share * content
        record = {"T": T, "P": plant.P, "flow": float(flows.sum())}
        if plant.fluid:
            record["mass_flow"] = float(flows @ plant.fluid.molar_mass)
        if plant.volume_flow:
            record["volume_flow"] = share * plant.volume_flow
        found[name] = record | {"flows": dict(zip(plant.species, flows.tolist(), strict=True))}
    return found


def _units(state: SteadyState) -> dict[str, dict[str, Any]]:
    network, results, found = state.network, NetworkResults.of(state), {}
    heat = {duty.name: duty.Q for duty, reactor in duties(state) if reactor} if network.plant.fluid else {}
    for position in network.downstream_order()[0]:
        slot, size = network.slots[position], results.sizes[position]
        record: dict[str, Any] = {"type": slot.kind.upper(), "module": slot.module, "T": state.T[position]}
        record |= {"catalyst_mass": size} if slot.by_mass else {"volume": size}
        if not slot.by_mass:
            record["residence_time"] = _known(results.residence_time(position))
        found[slot.name] = record | ({"duty": float(heat[slot.name])} if heat else {})
    return found


def _reactor_table(units: Mapping[str, Mapping[str, Any]]) -> Table:
    columns = {
        "T": ("T [K]", 1.0),
        "volume": ("Volume [m³]", 1.0),
        "residence_time": ("Residence time [s]", 1.0),
        "catalyst_mass": ("Catalyst [kg]", 1.0),
        "duty": ("Heat added [kW]", 1e-3),
    }
    shown = {key: column for key, column in columns.items() if any(key in unit for unit in units.values())}
    rows: list[list[Cell]] = [
        [name, *(unit.get(key) and unit[key] * factor for key, (_, factor) in shown.items())]
        for name, unit in units.items()
    ]
    return Table("Reactors", ["Reactor", *(header for header, _ in shown.values())], rows)


def _connection_table(network: Network) -> Table:
    network = network.ordered(network.downstream_order()[0])
    flows = network.flows
    rows: list[list[Cell]] = [
        [network.sources[i], network.targets[j], float(100 * flows[i, j] / flows[i].sum()), float(100 * flows[i, j])]
        for i, j in network.arcs
    ]
    return Table("Connections", ["From", "To", "Of its source [%]", "Of the total feed [%]"], rows)


def _stream_table(plant: Plant, details: Details) -> Table:
    unit, rows = "mol/m³" if plant.volume_flow else "kmol/h", []
    for name, record in details.streams.items():
        flows = record["flows"].values()
        rows.append([name, *(flow / record["volume_flow"] if plant.volume_flow else 3.6 * flow for flow in flows)])
    return Table("Feeds, reactor outlets and product", ["Stream", *(f"{s} [{unit}]" for s in plant.species)], rows)


def _diagram(title: str, state: SteadyState) -> Diagram:
    network = state.network.ordered(state.network.downstream_order()[0])
    boxes = [Box(name, "feed") for name in network.plant.feed_names]
    for slot, size, T in zip(network.slots, network.sizes, network.temperatures, strict=True):
        note = f"{size:,.4g} m³" if not slot.by_mass else f"{size:.4g} kg" if size < 1e3 else f"{size / 1e3:.4g} t"
        boxes.append(Box(slot.name, _KINDS[slot.kind], note + f", {T:.1f} K" * (slot.declared.T is not None)))
    arrows = []
    for source, target in network.arcs:
        share = network.flows[source, target] / network.flows[source].sum()
        arrows.append(Arrow(network.sources[source], network.targets[target], f"{100 * share:.3g} %" * bool(share < 1)))
    return Diagram(title, [*boxes, Box("product", "product")], arrows)


def _path_chart(state: SteadyState, read: Sequence[int]) -> Chart:
    """In the plane of the first two species that the objective reads; if it reads fewer, of those that change most."""
    network, plant = state.network, state.network.plant
    change = state.product - plant.total_feed
    pair = list(dict.fromkeys([*read, int(change.argmin()), int(change.argmax()), 0, 1]))[:2]
    pair.sort(key=change.__getitem__)

    def series(name: str, contents: Array, T: float, style: Any) -> Series:
        totals = [plant.volume_of(row, 1.0, T) if plant.liquid else row.sum() for row in contents]
        x, y = (contents[:, pair].T / np.maximum(totals, 1e-300)).tolist()
        return Series(name, x, y, style)

    lines = [series("mixed feeds", plant.total_feed[None], state.T[0], "points")]
    for position in network.downstream_order()[0]:
        slot, inlet, T = network.slots[position], state.inlets[position], state.T[position]
        path = plant.react(slot, inlet, T, state.loads[position], 1 if slot.kind == "cstr" else _POINTS)
        lines.append(series(slot.name, np.vstack([inlet, path]), T, "both" if slot.kind == "cstr" else "line"))
    lines.append(series("product", state.product[None], NetworkResults.of(state).product_T, "points"))
    labels = [f"{plant.species[at]} [{'mol/m³' if plant.liquid else 'mol/mol'}]" for at in pair]
    return Chart("Concentration path", labels[0], labels[1], lines)


def _warnings(state: SteadyState, scales: Scales) -> Iterator[str]:
    network, plant = state.network, state.network.plant
    yield from plant.fluid.warnings if plant.fluid else ()
    reacting = {name for law in plant.laws for name in law.species}
    for name in plant.species if plant.fluid is None else ():
        if name not in reacting:
            yield f"'{name}' is in no rate law, so it is inert."
    for name in dict.fromkeys(slot.catalyst for slot in plant.slots if slot not in scales.slots):
        yield f"{name}: nothing that the feeds or the other modules supply reacts here."
    for position, slot in enumerate(network.slots):
        yield from (f"{slot.name}: {text}" for text in _reactor_warnings(state, position, slot, scales))
    between = network.flows[network.feed_count :, :-1] + np.eye(len(network.slots))
    if plant.model.max_recycle and (between > 0.999 * (1 + plant.model.max_recycle)).any():
        yield f"a recycle sits on its bound, {plant.model.max_recycle:g} times the feed ('max_recycle')."


def _reactor_warnings(state: SteadyState, position: int, slot: ReactorSlot, scales: Scales) -> Iterator[str]:
    plant, T, size = state.network.plant, state.T[position], state.network.sizes[position]
    if plant.fluid:
        ends = state.inlets[position], state.contents[state.feeds + position]
        first, last = (plant.fluid.tp(end, T, plant.P) for end in ends)
        yield from ReactorWarnings(slot.program.law, T, T, first, last)
    elif (fitted := slot.program.law.valid.T) and not fitted[0] <= T <= fitted[1]:
        yield f"{T:.5g} K is outside the {fitted[0]:.5g} to {fitted[1]:.5g} K at which the rate law was fitted"
    if 0.999 * plant.largest(slot) > size > 10 * scales.size(slot, T, 1.0):
        yield "it runs its reactions to their end. Unless size has a cost or a limit, any larger one would do as well"
    if size < 0.01 * scales.unit(slot) * state.through[position]:
        yield "it converts almost nothing. If the objective is a selectivity, require a least conversion"
    lowest, highest = slot.temperatures
    for side, bound in (("lower", lowest), ("upper", highest)):
        if abs(T - bound) < 1e-4 * (highest - lowest):
            yield f"its temperature sits on its {side} bound, {bound:g} K"
