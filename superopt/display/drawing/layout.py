"""Turns a diagram into shapes and places for text, which SVG and matplotlib both draw."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from superopt.core.details import Box, Diagram
from superopt.display.drawing.heights import assign_ports, straighten
from superopt.display.drawing.layers import Link, Node, layered
from superopt.display.drawing.lettering import Size, room, wrapped
from superopt.display.drawing.ordering import untangle
from superopt.display.drawing.routing import arrange
from superopt.display.drawing.symbols import Point, Symbol, symbol_of

PAGE_WIDTH = 1280.0
MOST_BOXES, MOST_EXTRA_ARROWS = 1000, 250
INK, FAINT_INK = "#34414f", "#7d8894"
# An arrow's label, or else the end of its target's name, may say where it leaves a vessel.
_TOPS = {"top", "overhead", "distillate", "vapor", "vapour"}
_BOTTOMS = {"bottom", "bottoms", "liquid"}


class Shape(NamedTuple):
    """A polygon if it is filled, else an open line.

    `role` is "line" for an arrow, "edge" for the white beneath it, which breaks the lines it crosses, "head" for its
    tip, "symbol" for a box's outline or "mark" for a line inside one.
    """

    role: str
    points: Sequence[Point]
    ink: str
    pen: float
    fill: str = "none"
    dashed: bool = False


class Slot(NamedTuple):
    """Room for a text, centred on `x`. `anchor` is the share of the text's height that lies above `y`."""

    role: str
    x: float
    y: float
    anchor: float
    width: float


@dataclass
class Layout:
    """`slots` follow `texts_of` a diagram."""

    width: float
    height: float
    shapes: list[Shape]
    slots: list[Slot]


def drawable(diagram: Diagram) -> Diagram:
    """The diagram, or a notice in its place if it is so dense that drawing it would take long and show nothing."""
    boxes, arrows = len(diagram.boxes), len(diagram.arrows)
    if boxes <= MOST_BOXES and arrows - boxes <= MOST_EXTRA_ARROWS:
        return diagram
    return Diagram(diagram.title, [Box("Too large to draw", "", f"{boxes:,} boxes\n{arrows:,} arrows")], [])


def topology(diagram: Diagram) -> Hashable:
    """Equal for diagrams that differ in their notes and labels only, and so can share a layout."""
    boxes = tuple([(box.name, box.kind, box.optional) for box in diagram.boxes])
    return boxes, tuple([(arrow.source, arrow.target, arrow.optional) for arrow in diagram.arrows])


def _boxes(diagram: Diagram) -> list[Box]:
    """With a plain box for every name that only an arrow gives."""
    known = {box.name for box in diagram.boxes}
    ends = dict.fromkeys([name for arrow in diagram.arrows for name in (arrow.source, arrow.target)])
    return [*diagram.boxes, *(Box(name, "") for name in ends if name not in known)]


def texts_of(diagram: Diagram) -> list[str]:
    boxes = _boxes(diagram)
    names = [box.label or box.name for box in boxes]
    return names + [box.note for box in boxes] + [arrow.label for arrow in diagram.arrows]


def lines_of(diagram: Diagram, layout: Layout) -> list[Sequence[str]]:
    """What to write in each slot."""
    return [wrapped(text, slot.role)[0] for text, slot in zip(texts_of(diagram), layout.slots, strict=True)]


def lay_out(diagrams: Sequence[Diagram]) -> Layout:
    """One layout for diagrams of one topology, with room for the texts of each."""
    boxes, arrows = _boxes(diagrams[0]), diagrams[0].arrows
    if not boxes:
        return Layout(1, 1, [], [])
    count = len(boxes)
    roles = ["name"] * count + ["note"] * count + ["label"] * len(arrows)
    sizes = list(map(room, zip(*map(texts_of, diagrams), strict=True), roles))
    symbols = [symbol_of(box.kind) for box in boxes]
    numbers = {box.name: number for number, box in enumerate(boxes)}
    ends = [(numbers[arrow.source], numbers[arrow.target]) for arrow in arrows]
    feeds = [number for number, box in enumerate(boxes) if box.kind == "feed"]

    graph = layered(count, ends, feeds, [symbol.two_way for symbol in symbols])
    for arrow, path in zip(arrows, graph.paths, strict=True):
        port = (arrow.label or arrow.target).rpartition(".")[2].lower()
        path[1].outlet = (port in _BOTTOMS) - (port in _TOPS)
    untangle(graph)
    straighten(graph.layers)
    for number, node in enumerate(graph.boxes):
        _size_box(node, symbols[number], sizes[number], sizes[count + number])
    carriers = [_carry_label(path, size) for path, size in zip(graph.paths, sizes[2 * count :], strict=True)]
    # Rows add waypoints, so each arrow is followed afresh from its first link: the right one, for a loop on one box.
    firsts = [
        next(link for link in path[0].right + path[0].left if path[1] in (link.a, link.b)) for path in graph.paths
    ]
    width, height = arrange(graph, PAGE_WIDTH)

    facing = [-1 if number in graph.mirrored else 1 for number in range(count)]
    shapes = []
    for arrow, path, first in zip(arrows, graph.paths, firsts, strict=True):
        points = _follow(path[0], first, symbols, facing)
        ink = FAINT_INK if arrow.optional else INK
        shapes += [Shape("edge", points, "#fff", 6), Shape("line", points, ink, 1.3, dashed=arrow.optional)]
        shapes += [Shape("head", head, ink, 0, ink) for head in _heads(points)]
    names, notes = [], []
    for number, (box, node, symbol) in enumerate(zip(boxes, graph.boxes, symbols, strict=True)):
        _, _, wide, high = node.parts[0]
        outline, *marks = (
            [(node.x + x * wide * facing[number], node.y + y * high) for x, y in line]
            for line in (symbol.outline, *symbol.marks)
        )
        ink = FAINT_INK if box.optional else INK
        shapes.append(Shape("symbol", outline, ink, 1.3, symbol.fill, box.optional))
        shapes += [Shape("mark", mark, ink, 0.9) for mark in marks]
        name, note = sizes[number], sizes[count + number]
        if symbol.holds_name:
            tip = 0.0 if symbol.edge(1, 1) == 1 else 0.08 * wide * facing[number]
            names.append(Slot("name", node.x - tip, node.y, 0.5, name.width))
        else:
            names.append(Slot("name", node.x, node.y + high + 3, 0, name.width))
        notes.append(Slot("note", node.x, node.y + node.parts[1][3] - note.height, 0, note.width))
    labels = [Slot("label", n.x, n.y - 4, 1, size.width) for n, size in zip(carriers, sizes[2 * count :], strict=True)]
    return Layout(width, height, shapes, names + notes + labels)


def _size_box(node: Node, symbol: Symbol, name: Size, note: Size) -> None:
    reach = assign_ports(node)
    wide, high = symbol.width, max(symbol.height, reach + 5)
    if symbol.holds_name:
        wide, high = max(wide, 0.54 * name.width + 6), max(high, name.height / 2 + 4)
        name = Size(0, 0)
    elif symbol.is_round:
        wide = min(high, 2 * wide)
    caption = max(name.width, note.width) / 2
    node.parts = [(-wide, -high, wide, high), (-caption, high, caption, high + 3 + name.height + note.height)]


def _carry_label(path: list[Node], size: Size) -> Node:
    """Near the source, or halfway along a recycle; and among boxes if it can be, where there is width to spare."""
    places = [node for node in path[1:-1] if node.layer % 2] or path[1:-1]
    node = places[len(places) // 2 if places[0].recycle else 0]
    if size.width:
        node.parts = [(-size.width / 2, -size.height - 4, size.width / 2, 1)]
    return node


def _follow(source: Node, link: Link, symbols: list[Symbol], facing: list[int]) -> list[Point]:
    def contact(node: Node, link: Link) -> Point:
        assert node.box is not None
        side, turn = 1 if link in node.right else -1, facing[node.box]
        _, _, wide, high = node.parts[0]
        edge = symbols[node.box].edge(link.port(node) / high, side * turn)
        return node.x + turn * wide * edge, node.y + link.port(node)

    node, points = source, [contact(source, link)]
    while True:
        points += link.bends if node is link.a else link.bends[::-1]
        node = link.other(node)
        if node.box is not None:
            return [*points, contact(node, link)]
        link = next(onward for onward in node.left + node.right if onward is not link)


def _heads(points: list[Point]) -> list[list[Point]]:
    """At the end, and halfway along each long run to the left, where the eye expects flow to the right."""
    (before, _), (end, y) = points[-2:]
    tips = [(end, y, math.copysign(1, end - before))]
    tips += [((x0 + x1) / 2, y0, -1) for (x0, y0), (x1, _) in itertools.pairwise(points) if x0 - x1 > 260]
    return [[(x, y), (x - 7.5 * way, y - 3.2), (x - 7.5 * way, y + 3.2)] for x, y, way in tips]
