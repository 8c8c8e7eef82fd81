"""`pr-twu`: Peng and Robinson's equation, extended to polar liquids and to the gases that dissolve in them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from superopt.core.quantities import R
from superopt.numerics.compiled import Array
from superopt.thermo import layout as at
from superopt.thermo.models import twu_fits
from superopt.thermo.models import twu_kernels as rows
from superopt.thermo.models.base import Pair, appended
from superopt.thermo.models.cubic import KIJ, PengRobinson, without_excess
from superopt.thermo.models.excess import Cell, add_pair, with_cells
from superopt.thermo.models.polar import NRTL_PAIRS, PolarModel
from superopt.thermo.models.twu_gases import gas_cells
from superopt.thermo.pairs import known
from superopt.thermo.pairs.henry import Henry
from superopt.thermo.tables import spline


class PengRobinsonTwu(PolarModel, PengRobinson):
    """Each pair mixes by a kij, by Huron and Vidal's rule fitted to its NRTL, or so as to meet Henry's constant."""

    name, aliases, summary = "pr-twu", (), "for polar liquids with gases, at any pressure"
    options = (KIJ, NRTL_PAIRS)
    kernel = staticmethod(rows.twu_phase)

    def build(self) -> Array:
        n, data = len(self.species), self.pure_data()
        b, liquids, solutes = data[at.COVOLUME, :n].copy(), dict[int, Cell](), dict[Pair, Henry]()
        pairs = itertools.combinations(range(n), 2)
        classical = [(i, j) for i, j in pairs if not self._mix_polar(data, i, j, b, liquids, solutes)]
        gases = gas_cells(self.species, data, solutes, liquids)
        data = self.with_kij(data, classical)
        data[rows.SETTINGS, rows.ROOT_A_TABLE] = len(data)
        data[rows.VOLUME_SHIFT, :n] = [twu_fits.volume_shift(one) for one in self.species]
        data[rows.IS_POLAR, :n] = self.column("is_polar")
        intercept, slope = self.soave_lines()
        root_a = intercept - slope * np.sqrt(at.KNOTS[:, None])
        for i, one in enumerate(self.species):
            if not one.is_gas:
                root_a[:, i] = np.sqrt(twu_fits.attraction(one, at.KNOTS)[0] * b[i] * R * at.KNOTS)
        self.finish(data)
        data = appended(data, spline(root_a).reshape(-1, n))
        data[rows.SETTINGS, rows.LIQUID_CELLS] = len(data) + sum(1 + len(cell.listed(b)) for cell in gases)
        return with_cells(data, [*gases, *liquids.values()], b)

    def _mix_polar(
        self, data: Array, i: int, j: int, b: Array, liquids: dict[int, Cell], solutes: dict[Pair, Henry]
    ) -> bool:
        """Set up a pair that a kij does not describe, and say whether it is one."""
        first, second = self.species[i], self.species[j]
        if not (pair := self.own_pair(i, j)):
            covered = known.WATER not in (first.cas, second.cas) and first.groups and second.groups
            if self.own_kij((i, j)) is not None:
                return False
            is_polar = first.is_polar or second.is_polar
            if not is_polar and (self.group_energies((i, j)) is not None or self._chemsep[i][j] is not None):
                return False
            if covered and self.group_energies((i, j)) is not None:
                return False
            if solute := self.solute(i, j):
                solutes[solute[:2]] = solute[2]
                return True
            if not is_polar or first.is_gas or second.is_gas or not (pair := self.liquid_pair(i, j)):
                return False
        assert pair.nrtl
        nrtl = twu_fits.huron_vidal(first, second, pair.nrtl, pair.miscible)
        without_excess(data, (i, j))
        add_pair(liquids, i, j, nrtl, b, twu_fits.fading(max(first.Tc, second.Tc) * 0.8))
        return True

    def poor_liquids(self) -> list[int]:
        return []

    def doubts(self, T: float, P: float, has_vapor: bool, liquid: Array) -> Iterator[str]:
        fractions = {one.cas: x for one, x in zip(self.species, liquid.tolist(), strict=True)}
        if fractions.get(known.CO2, 0.0) > 0.4:
            for name, one in zip(self.names, self.species, strict=True):
                if one.cas in known.MIX_WITH_CO2 and fractions[one.cas] > 0.05:
                    yield f"{self.name} may split a liquid so rich in CO2 from {name}, though the two mix"
