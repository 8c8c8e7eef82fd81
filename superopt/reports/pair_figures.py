"""Phase diagrams of two species, with any measurements."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from superopt.display.canvas import legible, styled
from superopt.display.style import COLORS, GREY, TEXT
from superopt.numerics.compiled import Array
from superopt.thermo.binary.diagram import BubblePoint, bubble_curve, mutual_solubilities
from superopt.thermo.binary.measurements import Measurements
from superopt.thermo.fluid import Fluid

_MOST_CURVES = 6


def phase_figure(fluid: Fluid, curve: list[BubblePoint], azeotropes: list[BubblePoint], isobaric: bool) -> Figure:
    with styled(10.0, 4.6) as figure:
        panels = figure.subplots(1, 2)
        _boiling(panels, fluid, curve, isobaric, COLORS[0])
        if isobaric and (split := [point for point in curve if point.liquids == 2]):
            span = np.ptp([point.T for point in curve])
            _two_liquids(panels[0], fluid, np.linspace(split[0].T - max(0.4 * span, 5), split[0].T, 15))
        for point in azeotropes:
            height = point.T - 273.15 if isobaric else point.P / 1e5
            label = f"azeotrope: {point.x:.3f}, {height:.4g} {'°C' if isobaric else 'bar'}"
            panels[0].plot(point.x, height, "D", color=COLORS[3], label=label)
            panels[1].plot(point.x, point.y, "D", color=COLORS[3])
        panels[0].legend()
    return figure


def fit_figure(fluid: Fluid, data: Measurements) -> Figure:
    count = 2 * bool(len(data.boiling)) + bool(len(data.solubilities))
    with styled(5.0 * count, 4.6) as figure:
        panels = figure.subplots(1, count, squeeze=False)[0]
        if len(data.boiling):
            T, P, x, y = data.boiling.T
            isobars, isotherms = np.round(np.log(P / P[0]) / 0.02), np.round(T - T[0])
            isobaric = len(set(isobars)) <= len(set(isotherms))
            groups, heights = (isobars, T - 273.15) if isobaric else (isotherms, P / 1e5)
            for group, color in zip(np.unique(groups)[:_MOST_CURVES], COLORS, strict=False):
                own = groups == group
                state = (None, float(P[own].mean())) if isobaric else (float(T[own].mean()), None)
                curve = [point for point in bubble_curve(fluid, *state) if isobaric or point.P < 1.5 * P.max()]
                if curve:
                    _boiling(panels, fluid, curve, isobaric, color)
            panels[0].plot(x, heights, "o", color=TEXT, markersize=4, label="measured liquid")
            if np.isfinite(y).any():
                panels[0].plot(y, heights, "o", color=TEXT, markersize=4, fillstyle="none", label="measured vapour")
                panels[1].plot(x, y, "o", color=TEXT, markersize=4)
            panels[0].legend()
        if len(data.solubilities):
            T, low, high = data.solubilities.T
            _two_liquids(panels[-1], fluid, np.linspace(T.min() - 5, T.max() + 5, 30))
            panels[-1].plot([*low, *(1 - high)], [*T, *T] - np.array(273.15), "o", color=TEXT, label="measured")
            panels[-1].set(xscale="logit", xlabel=_share(fluid), ylabel="T [°C]")
            panels[-1].xaxis.set(major_formatter="{x:g}", minor_formatter="")
            panels[-1].legend()
    return figure


def _share(fluid: Fluid, where: str = "") -> str:
    return f"mole fraction of {legible(fluid.names[0], 30)} {where or f'with {legible(fluid.names[1], 30)}'}"


def _boiling(panels: Sequence[Axes], fluid: Fluid, curve: list[BubblePoint], isobaric: bool, color: str) -> None:
    x, y, T, P, _ = np.array(curve).T
    height, fixed = (T - 273.15, f"{P[0] / 1e5:.4g} bar") if isobaric else (P / 1e5, f"{T[0] - 273.15:.4g} °C")
    panels[0].plot(x, height, color=color, label=f"liquid at {fixed}")
    panels[0].plot(y, height, color=color, linestyle="--", label=f"vapour at {fixed}")
    panels[0].set(xlim=(0, 1), xlabel=_share(fluid), ylabel="T [°C]" if isobaric else "P [bar]")
    panels[1].plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    panels[1].plot(x, y, color=color)
    panels[1].set(xlim=(0, 1), ylim=(0, 1), xlabel=_share(fluid, "in the liquid"), ylabel="in the vapour")


def _two_liquids(axes: Axes, fluid: Fluid, temperatures: Array) -> None:
    ends = np.array([mutual_solubilities(fluid, T) or (np.nan, np.nan) for T in temperatures.tolist()])
    axes.plot(ends[:, 0], temperatures - 273.15, color=COLORS[2], label="two liquids")
    axes.plot(ends[:, 1], temperatures - 273.15, color=COLORS[2])
