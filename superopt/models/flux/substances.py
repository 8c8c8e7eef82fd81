"""The substance nodes of a network under construction: their elements, enthalpies and families."""

from __future__ import annotations

import math
from collections.abc import Mapping

from superopt.core.errors import InputError, suggestion
from superopt.models.flux.graph import FluxGraph, SubstanceNode
from superopt.models.flux.parts import Substance
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.species import databank
from superopt.thermo.species.names import parse_formula
from superopt.thermo.species.records import looked_up


class Substances:
    """A family is the set of states that a model's outlet takes over its grid. A declared substance is its own."""

    def __init__(self, network: FluxGraph, fluid: Fluid | None) -> None:
        self.network, self.fluid = network, fluid
        if fluid is not None:
            network.molar_masses = dict(zip(fluid.names, fluid.molar_mass.tolist(), strict=True))
        self.declared: dict[str, Substance] = {}
        self.elements: dict[str, Mapping[str, float]] = {}
        self.families: dict[str, list[str]] = {}
        # A mole of each, flashed when first needed.
        self._streams: dict[str, Stream] = {}
        self._seen: dict[tuple[object, ...], str] = {}

    def declare(self, name: str, substance: Substance) -> None:
        self.declared[name], self.families[name] = substance, [name]
        state = self.network.states[name] = SubstanceNode(T=substance.T, P=substance.P)
        if substance.formula is not None:
            self.elements[name], mass = _read_formula(substance.formula)
            self.network.states[name] = state._replace(atoms=sum(self.elements[name].values()), molar_mass=mass)
        elif substance.composition is not None:
            if not sum(substance.composition.values()) > 0:
                raise InputError("the composition is empty. Give a species an amount above zero.")
            assert self.fluid is not None
            amounts = self.fluid.amounts(substance.composition)
            self._describe(name, (amounts / amounts.sum()).tolist(), substance.T, substance.P)

    def _describe(self, name: str, fractions: list[float], T: float | None, P: float) -> None:
        fluid = self.fluid
        assert fluid is not None
        atoms = fluid.atoms @ fractions
        present = {species: x for species, x in zip(fluid.names, fractions, strict=True) if x}
        known = all(fluid.species[fluid.index(species)].atoms for species in present)
        if known:
            self.elements[name] = dict(zip(fluid.elements, atoms.tolist(), strict=True))
        count = float(atoms.sum()) if known else math.nan
        self.network.states[name] = SubstanceNode(count, float(fluid.molar_mass @ fractions), T, P, present)

    def join(self, family: str, stream: Stream) -> str:
        """The family's member in this state, which is added if it is new."""
        key = (family, round(stream.T, 8), float(f"{stream.P:.11g}"), round(stream.vapor_fraction, 10))
        fractions = stream.fractions.tolist()
        members = self.families[family]
        new = f"{family} {len(members) + 1}"
        name = self._seen.setdefault((*key, *(round(x, 12) for x in fractions)), new)
        if name == new:
            members.append(name)
            self._streams[name] = stream.scaled(1 / stream.flow)
            self._describe(name, fractions, stream.T, stream.P)
        return name

    def members(self, name: str) -> list[str]:
        if name not in self.families:
            raise InputError(f"no substance is named '{name}'. {suggestion(name, self.families)}")
        return self.families[name]

    def stream(self, name: str) -> Stream:
        if name not in self._streams:
            substance = self.declared[name]
            if substance.composition is None or self.fluid is None:
                raise InputError(f"'{name}' needs properties here. Give it a 'composition'.")
            T = substance.T or (298.15 if substance.vapor_fraction is None else None)
            state = self.network.states[name]
            self._streams[name] = self.fluid.stream(
                state.fractions, T=T, P=substance.P, vapor_fraction=substance.vapor_fraction
            )
            self.network.states[name] = state._replace(T=self._streams[name].T)
        return self._streams[name]

    def has_state(self, name: str) -> bool:
        substance = self.declared[name]
        return substance.composition is not None and (substance.T, substance.vapor_fraction) != (None, None)


def _read_formula(formula: str) -> tuple[Mapping[str, float], float]:
    atoms = parse_formula(formula)
    if not atoms:
        raise InputError(f"'{formula}' is not a formula. Write one such as C6H10O5.")
    return atoms, float(looked_up(f"mass of {formula}", lambda: databank.read_molar_mass(atoms)))
