"""Liquids that do not mix with water, whose solubilities UNIFAC misses tenfold, and for hydrocarbons a hundredfold."""

from __future__ import annotations

import numpy as np

from superopt.core.quantities import R
from superopt.numerics.compiled import Array
from superopt.thermo.layout import STANDARD_T
from superopt.thermo.pairs import known, unifac
from superopt.thermo.pairs.nrtl import Activities, Nrtl, activity_coefficients
from superopt.thermo.species.records import Species

_ALPHA = 0.2
# J/(mol K). It makes the solubility in water rise on both sides of 25 degC, as it does for hexane and benzene.
_HEAT_CAPACITY_OF_SOLUTION = 330.0


def corrected(
    first: Species, second: Species, estimate: Activities | None, method: str
) -> tuple[Activities | None, str]:
    """The estimate for a pair of which one is water, and its method, with what else is known of the pair.

    The correction is Margules': G^E/RT = x1 x2 (A1 x2 + A2 x1), with A falling as 1/T.
    """
    side = int(first.cas == known.WATER)  # the place of the other species
    other, water = (first, second)[side], (first, second)[1 - side]
    base = estimate or _ideal
    if solubilities := known.SOLUBILITIES_WITH_WATER.get(other.cas):
        shares = np.array([solubilities[0], 100 - solubilities[1]]) / other.molar_mass
        fractions = shares / (shares + np.array([100 - solubilities[0], solubilities[1]]) / water.molar_mass)
        x = 1 - fractions if side else fractions
        gaps = np.diff(np.log([x, 1 - x]) + base(np.full(2, STANDARD_T), x))[:, 0]
        effects = np.transpose([np.diff(_margules(unit, x))[:, 0] for unit in np.eye(2)])
        A = np.linalg.solve(effects, -gaps)
        method = (f"{method}, moved onto " if estimate else "") + "its solubilities near 25 degC"
    elif estimate and (shift := _outvoted(other, water, base(np.full(1, STANDARD_T), np.ones(1) * side).item(side))):
        A, method = shift * np.eye(2)[side], f"{method}, moved towards Henry's constant by Sander 2015"
    else:
        return estimate, method
    return lambda T, x: base(T, x) + _margules(A, x) * STANDARD_T / T, method


def _ideal(T: Array, x: Array) -> Array:
    return np.zeros((2, *x.shape))


def _margules(A: Array, x: Array) -> Array:
    return np.array([(1 - x) ** 2 * (A[0] + 2 * (A[1] - A[0]) * x), x**2 * (A[1] + 2 * (A[0] - A[1]) * (1 - x))])


def _outvoted(solute: Species, water: Species, ln_gamma: float) -> float:
    """How far to move its ln gamma in water, if PSRK's UNIFAC and Henry's constant both differ twofold, one way.

    Either alone can be as wrong. The move is to the nearer of them.
    """
    from thermo.interaction_parameters import IPDB

    henry = IPDB.tables["Sander Const"].get(f"{solute.cas} {known.WATER}")
    if not henry or solute.Tc < STANDARD_T or not (psrk := unifac.psrk(solute, water)):
        return 0.0
    votes = henry["A"] - np.log(solute.vapor_pressure(STANDARD_T)), psrk(np.full(1, STANDARD_T), np.zeros(1)).item(0)
    shift = float(np.median([ln_gamma, *votes]) - ln_gamma)
    return shift if abs(shift) > np.log(2) else 0.0


def hydrocarbon_with_water(first: Species, second: Species) -> tuple[Nrtl, str] | None:
    """NRTL from both solubilities, and its source; None unless the species beside water is such a hydrocarbon.

    Water in the hydrocarbon: log10 x = -(4200 H/C + 1050)(1/T - 0.0016), with H/C by mass (Hibbard and Schalla 1952).
    The hydrocarbon in water: its vapour pressure over Henry's constant at 25 degC, or else by its size.
    """
    from thermo.interaction_parameters import IPDB

    oil = second if first.cas == known.WATER else first
    if set(oil.atoms) != {"C", "H"} or oil.is_gas:
        return None
    T, hydrogen = np.linspace(273.0, 473.0, 9), 1.008 * oil.atoms["H"] / (12.011 * oil.atoms["C"])
    water = 10 ** (-(4200 * hydrogen + 1050) * (1 / T - 0.0016))
    if (henry := IPDB.tables["Sander Const"].get(f"{oil.cas} {known.WATER}")) and oil.atoms["C"] <= 10:
        ln_x, source = np.log(oil.vapor_pressure(STANDARD_T)) - henry["A"], "Sander 2015"
    else:  # a line through the alkanes from pentane to octane, which a ring or double bond lowers
        unsaturation = oil.atoms["C"] + 1 - oil.atoms["H"] / 2
        ln_x, source = max(-12.9 - 1.5 * (oil.atoms["C"] - 6) + 1.3 * unsaturation, -21.0), "an estimate by size"
    bend = np.log(T / STANDARD_T) + STANDARD_T / T - 1
    x = np.array([np.minimum(np.exp(ln_x + _HEAT_CAPACITY_OF_SOLUTION / R * bend), 0.02), 1 - water])
    taus = np.zeros_like(x)
    for _ in range(60):  # each tau mostly sets the activity at one dilute end
        activities = np.log([x, 1 - x]) + activity_coefficients(taus[:, None], _ALPHA, x)
        taus += 0.7 * np.array([activities[1, 0] - activities[1, 1], activities[0, 1] - activities[0, 0]])
    a, b, e = np.linalg.lstsq(np.transpose([np.ones_like(T), 1 / T, np.log(T)]), taus.T, rcond=None)[0].tolist()
    nrtl = Nrtl([*b, _ALPHA, *a, *e], (T[0], T[-1]))
    return nrtl if oil is first else nrtl.reversed(), f"from solubilities by Hibbard and Schalla 1952, and {source}"
