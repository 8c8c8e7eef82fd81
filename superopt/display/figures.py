"""The diagrams and charts of a view as matplotlib figures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path

from superopt.core.details import Chart, Diagram, Series
from superopt.display.breakdowns import BAND_COLORS, BAR_COLORS, Band, Bars, Sankey
from superopt.display.canvas import group_digits, legible, styled
from superopt.display.drawing.connectors import fitted
from superopt.display.drawing.layout import lines_of
from superopt.display.drawing.lettering import STYLES
from superopt.display.style import COLORS, MUTED, number, quantity
from superopt.display.view import View


def figures_of(view: View) -> dict[str, Callable[[], Figure]]:
    """What draws each figure, by its title. A title that comes again is numbered."""
    found = dict(view.plots)
    kinds: list[tuple[Callable[[Any], Figure], Sequence[Any]]] = [
        (diagram_figure, view.diagrams),
        (cost_figure, view.costs),
        (sankey_figure, view.sankeys),
        (chart_figure, view.charts),
        (diagram_figure, view.last_diagrams),
    ]
    for draw, items in kinds:
        for item in items:
            titles = itertools.chain([item.title], (f"{item.title} {n}" for n in itertools.count(2)))
            found[next(title for title in titles if title not in found)] = partial(draw, item)
    return found


def diagram_figure(diagram: Diagram) -> Figure:
    redrawn, layout = fitted([diagram])
    diagram = redrawn(diagram)
    # One pixel of the layout is one point.
    with styled(layout.width / 72, layout.height / 72, None) as figure:
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, layout.width), ylim=(layout.height, 0))
        axes.set_axis_off()
        for shape in layout.shapes:
            pen: dict[str, Any] = {"edgecolor": shape.ink, "linewidth": shape.pen, "joinstyle": "round"}
            if shape.dashed:
                pen["linestyle"] = (0, (4, 2.3))
            corners = np.array(shape.points)
            outline = (
                Outline(corners) if shape.fill == "none" else Outline(np.vstack([corners, corners[:1]]), closed=True)
            )
            axes.add_artist(PathPatch(outline, facecolor=shape.fill, **pen))
        for slot, lines in zip(layout.slots, lines_of(diagram, layout), strict=True):
            style = STYLES[slot.role]
            for row, line in enumerate(map(legible, lines)):
                font = FontProperties(size=style.size, weight="bold" if style.bold else "normal")
                # The layout assumed Arial. Text in a wider font is set smaller.
                wide = text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]
                font.set_size(style.size * min(1.0, slot.width / max(wide, 1.0)))
                baseline = slot.y + style.leading * (row - slot.anchor * len(lines) + 0.78)
                axes.text(slot.x, baseline, line, color=style.color, ha="center", fontproperties=font)
    return figure


def cost_figure(chart: Bars) -> Figure:
    names, kinds, values = zip(*chart.bars, strict=True)
    with styled(7.5, 1.1 + 0.27 * len(names)) as figure:
        axes = figure.add_subplot()
        bars = axes.barh(range(len(names)), values, 0.7, color=[BAR_COLORS[kind] for kind in kinds])
        axes.bar_label(bars, [number(value, 4) for value in values], padding=4, fontsize=9)
        axes.set_yticks(range(len(names)), [legible(name, 44) for name in names], fontsize=9)
        label = f"Cost [{chart.unit}], in all {number(chart.total)}"
        axes.set(xlabel=legible(label), ylim=(len(names) - 0.4, -0.6))
        axes.margins(x=0.18)
        axes.grid(False, axis="y")
        group_digits(axes.xaxis, 4)
        if len(named := [kind for kind in BAR_COLORS if kind and kind in kinds]) > 1:
            axes.legend(handles=[Patch(color=BAR_COLORS[kind], label=kind) for kind in named], loc="lower right")
    return figure


def composition_figure(species: Sequence[str], fractions: Mapping[str, Sequence[Any]]) -> Figure:
    """A bar for each set of fractions, divided among the species that are present."""
    shares = np.array(list(fractions.values()), float)
    present = np.flatnonzero(shares.any(axis=0)).tolist()
    with styled(7.5, 0.9 + 0.32 * len(shares) + 0.2 * math.ceil(len(present) / 4)) as figure:
        axes = figure.add_subplot()
        for at, color in zip(present, itertools.cycle(COLORS)):
            name = f" {legible(species[at], 22)}"
            axes.barh(list(fractions), shares[:, at], 0.7, shares[:, :at].sum(axis=1), color=color, label=name)
        axes.set(xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5))
        axes.grid(False)
        figure.legend(loc="outside lower center", ncols=4, handletextpad=0.3)
    return figure


def sankey_figure(sankey: Sankey) -> Figure:
    """Heights are in points: the total takes 170, and each band at least a line of text."""
    total = sum(band.value for band in sankey.entering)
    sides = [(-1, sankey.entering), (1, sankey.leaving)]
    rooms = {side: [max(170 * band.value / total, 22) + 6 for band in bands] for side, bands in sides}
    height = max(map(sum, rooms.values())) + 44
    with styled(9.0, height / 72, None) as figure:
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-324, 324), ylim=(height / 2, -height / 2))
        axes.set_axis_off()
        for side, bands in sides:
            inner, outer = -85.0, -sum(rooms[side]) / 2
            for band, room in zip(bands, rooms[side], strict=True):
                thickness = 170 * band.value / total
                _band(axes, band, sankey.unit, side, inner, outer + (room - thickness) / 2, thickness)
                inner, outer = inner + thickness, outer + room
        axes.add_artist(Rectangle((-6, -85), 12, 170, facecolor=MUTED))
        axes.text(0, 16 - height / 2, f"{quantity(total, sankey.unit, 4)} in and out", ha="center", fontweight="bold")
    return figure


def _band(axes: Axes, band: Band, unit: str, side: int, inner: float, outer: float, thickness: float) -> None:
    """From the plant at the height `inner` to its own end at `outer`."""
    along = np.linspace(0, 1, 40)
    top, color = inner + (outer - inner) * along**2 * (3 - 2 * along), BAND_COLORS[band.kind]
    axes.fill_between(side * (6 + 134 * along), top, top + thickness, color=color, alpha=0.45, linewidth=0.3)
    axes.add_artist(Rectangle((side * 140, outer), side * 7, thickness, color=color, linewidth=0.3))
    text = f"{legible(band.name, 38)}\n{quantity(band.value, unit, 4)} {band.what}".strip()
    axes.text(side * 152, outer + thickness / 2, text, ha="left" if side > 0 else "right", va="center", fontsize=9)


def chart_figure(chart: Chart) -> Figure:
    is_schematic = not chart.x_label and not chart.y_label
    levels = [y for series in chart.series for y in series.y if y is not None] or [0]
    size = (9.0, min(14, max(3.2, 1.2 + 0.27 * (max(levels) - min(levels))))) if is_schematic else (6.5, 4.0)
    with styled(*size) as figure:
        axes = figure.add_subplot()
        if chart.heat_map:
            rows = np.array([series.y for series in chart.series], float)
            mesh = axes.pcolormesh(np.array(chart.series[0].x, float), range(len(rows)), rows, rasterized=True)
            ticks = range(0, len(rows), -(-len(rows) // 8))
            axes.set_yticks(ticks, [legible(chart.series[row].name) for row in ticks])
            figure.colorbar(mesh, label=legible(chart.title))
        else:
            _lines(axes, chart.series, is_schematic)
        axes.set(xlabel=legible(chart.x_label), ylabel=legible(chart.y_label))
        if is_schematic:
            axes.set_axis_off()
        group_digits(axes.xaxis)
        group_digits(axes.yaxis)
    return figure


def _lines(axes: Axes, series: Sequence[Series], is_schematic: bool) -> None:
    across = [x for one in series for x in one.x if x is not None] or [0]
    # The labels at the ends of a schematic's lines stand beside it.
    beside = {min(across): ((-5, 0), "right", "center"), max(across): ((5, 0), "left", "center")}
    for one, color in zip(series, itertools.cycle(COLORS)):
        x, y = np.array(one.x, float), np.array(one.y, float)
        form = {"line": "-", "points": "o", "both": "o-"}[one.style]
        # The space keeps matplotlib from dropping a label that starts with an underscore.
        name = one.name and f" {legible(one.name, 30)}"
        axes.plot(x, y, form, color=one.color or color, markersize=8 if is_schematic else 4, label=name)
        for point, label in zip(zip(x, y, strict=True), one.labels, strict=False):
            if label:
                at_end = is_schematic and one.style == "line" and point[0] in beside
                shift, ha, va = beside[point[0]] if at_end else ((0, 6), "center", "bottom")
                text = "\n".join(map(legible, label.splitlines()))
                axes.annotate(text, point, shift, textcoords="offset points", ha=ha, va=va, fontsize=9)
    if (count := sum(bool(one.name) for one in series)) > 1:
        place: dict[str, Any] = {"loc": "outside lower center", "ncols": min(count, 5 if is_schematic else 4)}
        axes.figure.legend(**place, handletextpad=0.3)
