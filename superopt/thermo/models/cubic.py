"""The textbook cubic equations of state: Peng and Robinson's (1976) and Soave's (1972)."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from superopt.core.errors import InputError
from superopt.core.quantities import R
from superopt.numerics.compiled import Array
from superopt.thermo import layout as at
from superopt.thermo.cubic_equations import PENG_ROBINSON, SOAVE, CubicEquation
from superopt.thermo.models import cubic_kernels as rows
from superopt.thermo.models.base import Model, Option, Pair, matrix
from superopt.thermo.models.group_terms import with_group_terms
from superopt.thermo.species import databank
from superopt.thermo.species.records import chemsep, is_number, looked_up


def _check_kij(value: Any) -> None:
    if not (is_number(value) and -2 <= value <= 2):
        raise InputError(f"{value!r} must be a number from -2 to 2.")


KIJ = Option("kij", "`zero`, or overrides by pair, as in `H2/N2: 0.1`.", ("zero",), _check_kij)


class Cubic(Model):
    """A cubic with Soave's alpha function and van der Waals' mixing rules."""

    options: ClassVar[tuple[Option, ...]] = (KIJ,)
    kernel = staticmethod(rows.cubic_phase)
    equation: ClassVar[CubicEquation]

    def build(self) -> Array:
        if poor := ", ".join(self.names[i] for i in self.poor_liquids()):
            self.notes.append(f"{self.name} is poor for liquid {poor}. If any condenses, use `thermo: auto`.")
        data = self.with_kij(self.pure_data(), list(itertools.combinations(range(len(self.species)), 2)))
        C, G = matrix(data, rows.GEOMETRIC), matrix(data, rows.ARITHMETIC)

        def mixed(u: Array, v: Array) -> Array:
            return np.asarray(C * np.outer(u, v) + G * (u * v)[:, None] + G.T * (u * v))

        intercept, slope = self.soave_lines()
        matrix(data, rows.BY_ONE)[:], matrix(data, rows.BY_T)[:] = mixed(intercept, intercept), mixed(slope, slope)
        matrix(data, rows.BY_ROOT_T)[:] = -mixed(intercept, slope) - mixed(slope, intercept)
        return data

    def poor_liquids(self) -> list[int]:
        """The species with oxygen or nitrogen that are liquid without much pressure."""
        return [i for i, one in enumerate(self.species) if one.Tc > 420 and {"O", "N"} & set(one.atoms)]

    def doubts(self, T: float, P: float, has_vapor: bool, liquid: Array) -> Iterator[str]:
        for i in self.poor_liquids():
            if liquid[i] > 0.1:
                yield (
                    f"{self.name} is poor for liquid {self.names[i]}: its heat capacity, its volume and what "
                    "dissolves in it. Use `thermo: auto`"
                )

    def soave_lines(self) -> tuple[Array, Array]:
        """sqrt(a) = sqrt(a_c) (1 + m (1 - sqrt(T/Tc))) = intercept - slope sqrt(T) (Soave 1972).

        It keeps its sign where it passes zero, far above Tc, so that enthalpy stays continuous there.
        """
        (Tc, Pc, omega), cubic = map(self.column, ("Tc", "Pc", "omega")), self.equation
        m = cubic.soave[0] + omega * (cubic.soave[1] + omega * cubic.soave[2])
        root_a = R * Tc * np.sqrt(cubic.omega_a / Pc)
        return root_a * (1 + m), root_a * m / np.sqrt(Tc)

    def pure_data(self) -> Array:
        n, data, cubic = len(self.species), self.common_data(rows.MATRIX_COUNT), self.equation
        data[at.HEADER, at.HAS_CRITICAL_POINT] = 1.0
        data[at.COVOLUME, :n] = cubic.omega_b * R * self.column("Tc") / self.column("Pc")
        critical_Z = (1 - (sum(cubic.deltas) - 1) * cubic.omega_b) / 3
        data[rows.CONSTANTS, : rows.A_IJ_T] = (
            *cubic.deltas,
            cubic.omega_a / cubic.omega_b,
            critical_Z / cubic.omega_b,
        )
        matrix(data, rows.GEOMETRIC)[:] = 1.0
        return data

    def own_kij(self, pair: Pair) -> float | None:
        given = self.settings.get("kij", {})
        return 0.0 if given == "zero" else given.get(pair, given.get(pair[::-1]))

    def group_energies(self, pair: Pair) -> list[tuple[float, float]] | None:
        return _group_energies(self.species[pair[0]].groups, self.species[pair[1]].groups, self._group_table)

    @functools.cached_property
    def _group_table(self) -> Any:
        return looked_up("E-PPR78", databank.read_group_table)

    @functools.cached_property
    def _chemsep(self) -> list[list[float | None]]:
        return chemsep("ChemSep PR", "kij", self.species)

    def with_kij(self, data: Array, pairs: Sequence[Pair]) -> Array:
        """`data` with the kij of these pairs, each from the first source that has it."""
        b, scale = data[at.COVOLUME], PENG_ROBINSON.excess_scale() / self.equation.excess_scale()
        terms, unknown, by_groups = {}, [], []
        for i, j in pairs:
            kij, source = self.own_kij((i, j)), "your"
            if kij is None and (energies := self.group_energies((i, j))) is not None:
                without_excess(data, (i, j))
                if energies:
                    terms[i, j] = [(exponent, -0.5 * b[i] * b[j] * scale * energy) for exponent, energy in energies]
                by_groups.append(f"{self.names[i]}/{self.names[j]}")
                continue
            if kij is None:
                kij, source = self._chemsep[i][j], "ChemSep's"
            if kij is None:
                unknown.append((i, j))
            elif self.settings.get("kij") != "zero":
                matrix(data, rows.GEOMETRIC)[[i, j], [j, i]] = 1.0 - kij
                self.note(i, j, f"{source} kij, {kij:g}")
        if by_groups:
            self.notes.append(f"{', '.join(by_groups) if len(by_groups) < 11 else 'other pairs'}: kij by E-PPR78")
        self.warn_of(unknown, "No kij is known for {}, so it is taken as zero.")
        return with_group_terms(data, terms)


def without_excess(data: Array, pair: Pair) -> None:
    """Set a_ij = (a_i b_j/b_i + a_j b_i/b_j)/2, with which a/b is straight in the mole fractions."""
    i, j = pair
    ratio = data[at.COVOLUME, j] / data[at.COVOLUME, i]
    matrix(data, rows.GEOMETRIC)[[i, j], [j, i]] = 0.0
    matrix(data, rows.ARITHMETIC)[[i, j], [j, i]] = 0.5 * ratio, 0.5 / ratio


class PengRobinson(Cubic):
    name, summary = "peng-robinson", "for gases and hydrocarbons"
    aliases: ClassVar[tuple[str, ...]] = ("pr",)
    equation = PENG_ROBINSON


class SoaveRedlichKwong(Cubic):
    name, summary = "srk", "for gases and hydrocarbons"
    equation = SOAVE


def _group_energies(
    first: Mapping[str, int], second: Mapping[str, int], table: Mapping[str, Sequence[float]]
) -> list[tuple[float, float]] | None:
    """E-PPR78's E_ij as terms (exponent of T/298.15 K, Pa), or None if it has no sound value for the pair."""
    if not first or not second:
        return None
    excess = {
        group: first.get(group, 0) / sum(first.values()) - second.get(group, 0) / sum(second.values())
        for group in sorted({*first, *second})
    }
    energies = []
    for one, other in itertools.combinations(excess, 2):
        if weight := excess[one] * excess[other]:
            if f"{one} {other}" not in table:
                return None
            A, B = table[f"{one} {other}"]
            if abs(1 - B / A) > 10:  # fitted near one temperature: ethylene/isobutene would get -76 at 450 K
                return None
            energies.append((1 - B / A, -1e6 * weight * A))
    return energies
