"""Writes a synthesis's networks as ordinary flowsheet studies."""

from __future__ import annotations

import io
import json
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from superopt.core.errors import InputError, RunError
from superopt.core.files import write_atomically
from superopt.models.reactor_network.case import OUTCOME
from superopt.models.reactor_network.chemistry import Chemistry, quantity
from superopt.models.reactor_network.description import outline
from superopt.models.reactor_network.heat import SAME_T
from superopt.models.reactor_network.model import ReactorNetwork
from superopt.models.reactor_network.steady import SteadyState
from superopt.problem.evaluation import Design
from superopt.problem.problem import Problem

# These only turn a size into the parameters that the unit models take. The outlet does not depend on them.
_CATALYST_DENSITY, _VOID_FRACTION = 1000.0, 0.5


class Exported(NamedTuple):
    """`product` holds the flows (mol/s) that the synthesis found, and that the flowsheet's `product` should have."""

    path: Path
    structure: str
    product: dict[str, float]


def write_flowsheets(problem: Problem, design: Design, folder: Path) -> list[Exported]:
    """Write network-1.yaml, network-2.yaml and so on, best first."""
    if not isinstance(problem.model, ReactorNetwork):
        raise InputError(f"'{problem.name}' has no 'reactor_network' section. Name a study that has one.")
    evaluation, _, scope = problem.solve(design)
    if not evaluation.feasible:
        raise RunError(f"no feasible network was found: {evaluation.reason}.")
    yaml, written = YAML(), []
    yaml.default_flow_style, yaml.width = None, 4096
    for number, alternative in enumerate(scope[OUTCOME].alternatives, 1):
        state, text, path = alternative.state, io.StringIO(), folder / f"network-{number}.yaml"
        structure = outline(state.network)
        document = {"description": f"Network {number} of {problem.name}: {structure}.", **flowsheet(state)}
        yaml.dump(json.loads(json.dumps(document)), text)
        write_atomically(path, text.getvalue())
        product = dict(zip(state.network.plant.species, state.product.tolist(), strict=True))
        written.append(Exported(path, structure, product))
    return written


def flowsheet(state: SteadyState) -> dict[str, Any]:
    """The sections of a study file: feeds, splitters, heaters, mixers and reactors, ending in the mixer `product`."""
    network, plant = state.network, state.network.plant
    chemistry, order = Chemistry(plant), network.downstream_order()[0]
    network = network.ordered(order)
    taken = {*network.sources, "product"}

    def fresh(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    ends = [*network.temperatures, plant.model.heat.product_T if plant.model.heat else None]
    entering: list[list[str]] = [[] for _ in ends]
    after: list[dict[str, Any]] = [{} for _ in network.sources]
    for source, (name, T) in enumerate(zip(network.sources, network.source_temperatures, strict=True)):
        row = network.flows[source]
        main, *others = sorted(row.nonzero()[0].tolist(), key=lambda target: -row[target])
        streams = {main: name}
        if others:
            splitter = fresh(f"{name}_split")
            fractions = {f"to_{network.targets[target]}": float(row[target] / row.sum()) for target in others}
            after[source][splitter] = {"type": "Splitter", "from": name, "fractions": fractions}
            streams = {
                target: f"{splitter}.{port}" for target, port in zip([main, *others], ["main", *fractions], strict=True)
            }
        for target, stream in streams.items():
            if plant.fluid and (end := ends[target]) is not None and abs(end - T) > SAME_T:
                unit = {"type": "Heater" if end > T else "Cooler", "from": stream, "T": quantity(end, "K")}
                after[source][stream := fresh(f"{name}_to_{network.targets[target]}")] = unit
            entering[target].append(stream)

    units: dict[str, Any] = {}
    for source, (name, flows) in enumerate(zip(plant.feed_names, chemistry.feeds, strict=True)):
        amounts = {species: quantity(flow, "mol/s") for species, flow in flows.items() if flow}
        conditions = {"T": quantity(plant.feed_T[source], "K"), "P": quantity(plant.P, "Pa")}
        units |= {name: {"type": "Feed", "flows": amounts, **conditions}, **after[source]}
    for position, slot in enumerate(network.slots):
        inlet = entering[position][0]
        if len(entering[position]) > 1:
            units[inlet := fresh(f"{slot.name}_inlet")] = {"type": "Mixer", "from": entering[position]}
        units[slot.name] = {
            "type": "CSTR" if slot.kind == "cstr" else "PackedBed",
            "from": inlet,
            "T": quantity(network.temperatures[position], "K"),
            **_size(slot.kind, slot.program.law.basis, float(network.sizes[position])),
            "kinetics": chemistry.kinetics(slot),
        }
        units |= after[network.feed_count + position]
    units["product"] = {"type": "Mixer", "from": entering[-1]}
    metrics = {f"product_{name}": {"value": f"product.flow[{name!r}]", "unit": "mol/s"} for name in plant.species}
    sections = {"species": chemistry.species, "thermo": chemistry.thermo, "units": units, "metrics": metrics}
    return ({"plugins": chemistry.plugins} if chemistry.plugins else {}) | sections


def _size(kind: str, basis: str, size: float) -> dict[str, Any]:
    if not basis.startswith("catalyst"):
        empty = {"void_fraction": 1} if kind == "pfr" and basis == "fluid volume" else {}
        return {"volume": quantity(size, "m^3"), **empty}
    mass = size if basis == "catalyst mass" else size * _CATALYST_DENSITY
    catalyst = {"catalyst_mass": quantity(mass, "kg"), "catalyst_density": quantity(_CATALYST_DENSITY, "kg/m^3")}
    if kind == "pfr":
        return catalyst | {"void_fraction": _VOID_FRACTION}
    return catalyst | {"volume": quantity(mass / _CATALYST_DENSITY / (1 - _VOID_FRACTION), "m^3")}
