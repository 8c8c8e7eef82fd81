"""Bubble points, azeotropes and mutual solubilities of two species."""

from __future__ import annotations

import contextlib
import itertools
from typing import NamedTuple

import numpy as np

from superopt.core.errors import DesignError
from superopt.thermo.fluid import Fluid

_FIRST_BUBBLE = 1e-9  # a vapour fraction


class BubblePoint(NamedTuple):
    """x and y are the first species' mole fractions in all the liquid and in the vapour."""

    x: float
    y: float
    T: float
    P: float
    liquids: int


def bubble_point(fluid: Fluid, x: float, T: float | None = None, P: float | None = None) -> BubblePoint:
    stream = fluid.stream([x, 1 - x], T=T, P=P, vapor_fraction=_FIRST_BUBBLE)
    vapor, liquid = stream.split_phases()
    return BubblePoint(x, float(vapor.fractions[0]), stream.T, stream.P, liquid.phases)


def bubble_curve(fluid: Fluid, T: float | None, P: float | None) -> list[BubblePoint]:
    """From pure second to pure first species, without the compositions that do not boil here."""
    curve = []
    for x in ((1 - np.cos(np.linspace(0, np.pi, 101))) / 2).tolist():
        with contextlib.suppress(DesignError):
            curve.append(bubble_point(fluid, x, T, P))
    return curve


def azeotropes(fluid: Fluid, curve: list[BubblePoint], T: float | None, P: float | None) -> list[BubblePoint]:
    """Where y - x changes its sign along `curve`, by bisection."""
    found = []
    for low, high in itertools.pairwise(point for point in curve if 0 < point.x < 1):
        if (low.y > low.x) != (high.y > high.x):
            with contextlib.suppress(DesignError):  # at a critical point y meets x too
                while high.x - low.x > 1e-5:
                    middle = bubble_point(fluid, (low.x + high.x) / 2, T, P)
                    low, high = (middle, high) if (middle.y > middle.x) == (low.y > low.x) else (low, middle)
                if abs(low.y - low.x) < 1e-3:
                    found.append(low)
    return found


def mutual_solubilities(fluid: Fluid, T: float) -> tuple[float, float] | None:
    """The first species' mole fractions in two liquids, lower first. At a pressure where neither boils."""
    P = max(2 * sum(float(one.vapor_pressure(T)) for one in fluid.species), 1e5)
    for z in (0.5, 0.3, 0.7, 0.15, 0.85, 0.05, 0.95):
        _, light, heavy = fluid.stream([z, 1 - z], T=T, P=P).split_liquids()
        if heavy.flow:
            low, high = sorted((float(light.fractions[0]), float(heavy.fractions[0])))
            return low, high
    return None
