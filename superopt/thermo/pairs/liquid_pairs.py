"""Where the NRTL parameters of two liquids come from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from superopt.numerics.compiled import Array
from superopt.thermo.pairs import known, unifac
from superopt.thermo.pairs.aqueous import corrected, hydrocarbon_with_water
from superopt.thermo.pairs.nrtl import FINE_GRID, Activities, Nrtl, imitate, two_liquids
from superopt.thermo.species.records import Species, chemsep, fitted

_SPLITS = "it splits liquids that mix"


@dataclass(frozen=True)
class LiquidPair:
    """`nrtl` is None if nothing is known. `miscible` says that the two are known to mix."""

    nrtl: Nrtl | None
    source: str
    estimated: bool = False
    miscible: bool = False


def liquid_pair(first: Species, second: Species) -> LiquidPair:
    if (second.cas, second.name) < (first.cas, first.name):  # so that the order of the species changes nothing
        pair = liquid_pair(second, first)
        return LiquidPair(pair.nrtl and pair.nrtl.reversed(), pair.source, pair.estimated, pair.miscible)
    numbers = {first.cas, second.cas}
    miscible = known.WATER in numbers and not known.MIX_WITH_WATER.isdisjoint(numbers)
    parameters, source, estimated = fitted("NRTL", (first, second), lambda: _choose(first, second, miscible))
    return LiquidPair(Nrtl(*parameters) if parameters else None, source, estimated, miscible)


def own_range(first: Species, second: Species, count: int) -> tuple[float, float]:
    """Where a user's `count` parameters hold as given. A term in ln T runs away on both sides of its data."""
    lower, higher = sorted((first.Tc, second.Tc))
    return (0.4 * min(lower, 650.0), 0.75 * higher) if count > 5 else (0.0, higher)


def fitting_temperatures(first: Species, second: Species, highest: float = 450.0) -> tuple[Array, Array]:
    """From a cold decanter to a reboiler under pressure, and weights that favour boiling at 1 atm."""
    lighter, heavier = sorted((first.boiling_point, second.boiling_point))
    highest = min(highest, max(heavier + 20, 410))
    T = np.linspace(min(275.0, lighter, 0.8 * highest), highest, 7)
    return T, 0.3 + 0.7 * np.exp(-(((T - min(lighter, 400.0)) / 30) ** 2))


def _choose(first: Species, second: Species, miscible: bool) -> tuple[Any, str, bool]:
    if measured := known.FITTED.get((first.cas, second.cas)):
        return measured[:2], f"fitted to {measured[2]}", False
    if known.WATER in (first.cas, second.cas) and (in_water := hydrocarbon_with_water(first, second)):
        return (in_water[0].values, in_water[0].T_range), in_water[1], False
    b, alpha = (chemsep("ChemSep NRTL", field, (first, second)) for field in ("bij", "alphaij"))
    values = [value for value in (b[0][1], b[1][0], alpha[0][1]) if value is not None]
    banked = Nrtl(values) if len(values) == 3 else None
    estimate, method = unifac.dortmund(first, second), "modified UNIFAC"
    if not estimate and not banked:
        estimate, method = unifac.psrk(first, second), "PSRK's UNIFAC"
    T, weights = fitting_temperatures(first, second)
    if estimate and np.abs(estimate(np.repeat(T, 2), np.tile([0.0, 1.0], len(T)))).max() > 35:
        estimate = None
    if not miscible and known.WATER in (first.cas, second.cas):
        estimate, method = corrected(first, second, estimate, method)
    fault = _fault(first, second, banked, estimate, miscible) if banked and estimate else ""
    if banked and not fault:
        boiling, x = np.full(2, min(first.boiling_point, second.boiling_point, 450.0)), np.array([0.02, 0.98])
        disputed = estimate and np.abs(banked(boiling, x) - estimate(boiling, x)).max() > np.log(2)
        return (values,), "ChemSep" + (" (UNIFAC differs by more than a factor of two)" if disputed else ""), False
    if not estimate:
        return None, "none", True
    if banked and miscible and fault == _SPLITS:  # its boiling points still count for half
        estimate, method = _mean(banked, estimate), "ChemSep and modified UNIFAC together, kept from splitting"
        fault = ""
    found = imitate(estimate, T, weights, miscible=miscible)
    source = f"estimated by {method}" + (f" (ChemSep's pair is passed over: {fault})" if fault else "")
    return (found.values, found.T_range), source, True


def _mean(one: Activities, other: Activities) -> Activities:
    return lambda T, x: (one(T, x) + other(T, x)) / 2


def _fault(first: Species, second: Species, banked: Nrtl, estimate: Activities, miscible: bool) -> str:
    """Why not to use ChemSep's pair. They were fitted to boiling points, and say little of a second liquid."""
    if reason := known.WRONG_IN_CHEMSEP.get(frozenset({first.cas, second.cas})):
        return reason
    boiling = min(first.boiling_point, second.boiling_point, 450.0)

    def curves(T: float) -> list[Array]:
        return [model(np.full_like(FINE_GRID, T), FINE_GRID) for model in (banked, estimate)]

    splits, should_split = np.any([[two_liquids(curve) is not None for curve in curves(T)] for T in (293, boiling)], 0)
    if should_split and not miscible:
        return "it is not fitted to two liquids"
    return _SPLITS if splits else ""
