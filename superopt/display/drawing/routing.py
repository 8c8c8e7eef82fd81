"""Places the layers from left to right, with tracks for the lines between them, and breaks a long diagram into rows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from superopt.display.drawing.heights import assign_heights
from superopt.display.drawing.layers import Graph, Link, Node, Rectangle

MARGIN = 12.0
TRACK_PITCH = 9.0
_TOO_CLOSE = 5.0
_OVERLAP = 100


def arrange(graph: Graph, page_width: float) -> tuple[float, float]:
    """Give everything its final place. Returns the width and the height."""
    assign_heights(graph.layers)
    extents = [assign_widths(graph.layers)]
    rows = [graph.layers]
    carried: list[list[Link]] = [[]]
    if cuts := _cuts(graph.layers, page_width, extents[0][3] - extents[0][1]):
        for start, cut in itertools.pairwise([0, *cuts]):
            links = _cut(graph.layers[cut])
            rows[-1:] = [rows[-1][: cut - start + 1], [[link.b for link in links], *graph.layers[cut + 1 :]]]
            carried.append(links)
        for row in rows:
            assign_heights(row)
        extents = [assign_widths(row) for row in rows]

    indent = MARGIN + TRACK_PITCH * max(map(len, carried))
    width, y, row_end = 0.0, MARGIN, 0.0
    for row, (left, top, right, bottom), links in zip(rows, extents, carried, strict=True):
        gutter = y
        y += TRACK_PITCH * len(links) + 16 * (row is not rows[0])
        _move(row, indent - left, y - top)
        for number, link in enumerate(links):
            outer = row_end + TRACK_PITCH * (len(links) - number)
            level = gutter + TRACK_PITCH * (len(links) - number - 1)
            inner = indent - TRACK_PITCH * (number + 1)
            link.bends = [(outer, link.a.y), (outer, level), (inner, level), (inner, link.b.y)]
            link.a.right.append(link)
            link.b.left.append(link)
            width = max(width, outer)
        y += bottom - top + 22
        row_end = indent + right - left
        width = max(width, row_end)
    return math.ceil(width + MARGIN), math.ceil(y - 22 + MARGIN)


def _cuts(layers: Sequence[Sequence[Node]], page_width: float, height: float) -> list[int]:
    """The layers of waypoints at which rows end, by the least sum of penalties."""
    places = [0, *(number for number in range(2, len(layers) - 1, 2) if layers[number]), len(layers) - 1]
    boxes = [node.x for layer in layers for node in layer]
    x = {place: layers[place][0].x for place in places[1:-1]} | {0: min(boxes) - 40, places[-1]: max(boxes) + 40}
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for count, end in enumerate(places[1:], 1):
        options = []
        for start in places[:count]:
            fill = (x[end] - x[start]) / page_width
            penalty = 20 * (fill - 1) ** 2 + 4 * (fill - 1) if fill > 1 else (1 - fill) ** 2
            penalty += height / 400 + sum(2.0 if node.recycle else 0.5 for node in layers[end])
            options.append((best[start][0] + penalty, [*best[start][1], end]))
        best[end] = min(options)
    return best[places[-1]][1][:-1]


def _cut(layer: Sequence[Node]) -> list[Link]:
    """Let a twin of each waypoint start the next row. Returns the links to the twins, not yet attached."""
    links = []
    for node in layer:
        twin = Node(node.layer, right=node.right, order=node.order)
        node.right = []
        for link in twin.right:
            link.a = twin
        links.append(Link(node, twin))
    return links


def _move(row: Sequence[Sequence[Node]], right: float, down: float) -> None:
    nodes = list(itertools.chain(*row))
    for node in nodes:
        node.x += right
        node.y += down
    for link in {link for node in nodes for link in node.left + node.right}:
        link.bends = [(x + right, y + down) for x, y in link.bends]


class _Riser(NamedTuple):
    """An upright piece of a link, with the heights at which lines leave it to the left and to the right."""

    link: Link
    start: float
    end: float
    lefts: tuple[float, ...]
    rights: tuple[float, ...]
    low: float
    high: float


def _riser(link: Link, start: float, end: float, side: int = 0) -> _Riser:
    """`side` is that of both ends, for a turn."""
    lefts, rights = {0: ((start,), (end,)), -1: ((start, end), ()), 1: ((), (start, end))}[side]
    return _Riser(link, start, end, lefts, rights, min(start, end), max(start, end))


class _Shelf:
    """Pushes each group of rectangles as far left as the earlier ones allow."""

    def __init__(self, reach: float) -> None:
        self.reach = reach
        self.edge = 0.0
        self.placed: list[Rectangle] = []

    def add(self, parts: Sequence[Rectangle], half_width: float, gap: float) -> float:
        """`half_width` is that of the group's core, which keeps `gap` from the last core whatever their heights."""
        x = self.edge + gap + half_width
        self.placed = [part for part in self.placed if part[2] > self.edge - self.reach]
        for left, top, _, bottom in parts:
            for _, upper, right, lower in self.placed:
                if top < lower + 2 and upper < bottom + 2 and x + left < right + 8:
                    x = right + 8 - left
        self.placed += [(x + left, top, x + right, bottom) for left, top, right, bottom in parts]
        self.edge = x + half_width
        return x


def assign_widths(layers: Sequence[Sequence[Node]]) -> Rectangle:
    """Set every node's x and every link's bends. Returns the extent of it all."""
    nodes = list(itertools.chain(*layers))
    shelf = _Shelf(8 - min(part[0] for node in nodes for part in node.parts))
    for node in nodes:
        for link in node.left + node.right:
            link.bends = []
    for previous, layer in itertools.pairwise([[], *layers, []]):
        for number, track in enumerate(_tracks(previous, layer)):
            parts = [(0.0, riser.low - 3, 0.0, riser.high + 3) for riser in track]
            x = shelf.add(parts, 0.0, TRACK_PITCH if number else 10.0)
            for riser in track:
                riser.link.bends += [(x, riser.start), (x, riser.end)]
        # The first part of a box is its symbol.
        core = max([node.parts[0][2] for node in layer if node.box is not None], default=0.0)
        parts = [(left, node.y + up, right, node.y + down) for node in layer for left, up, right, down in node.parts]
        x = shelf.add(parts, core, 16.0 if core else 8.0)
        for node in layer:
            node.x = x
    covered = [(n.x + left, n.y + up, n.x + right, n.y + down) for n in nodes for left, up, right, down in n.parts]
    covered += [(x, y, x, y) for node in nodes for link in node.left + node.right for x, y in link.bends]
    lefts, tops, rights, bottoms = zip(*covered, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def _tracks(previous: Sequence[Node], layer: Sequence[Node]) -> list[list[_Riser]]:
    sides = {link: -1 if link.a.layer == link.b.layer else 0 for node in previous for link in node.right}
    sides |= {link: 1 for node in layer for link in node.left if link.a.layer == link.b.layer}
    risers = [_riser(link, link.a.y + link.a_port, link.b.y + link.b_port, side) for link, side in sides.items()]
    heights = sorted({y for riser in risers for y in (riser.start, riser.end)})

    ordered: list[_Riser] = []
    firsts, lasts = [], []
    for riser in sorted(risers, key=lambda riser: riser.high - riser.low):
        if riser.high - riser.low < 0.01:
            continue
        costs = [sum(_cost(riser, other) for other in ordered)]
        for other in ordered:
            costs.append(costs[-1] - _cost(riser, other) + _cost(other, riser))
        inner = [y for y in heights if riser.low <= y <= riser.high]
        upper, lower = max(itertools.pairwise(inner), key=lambda pair: pair[1] - pair[0])
        if min(costs) >= _OVERLAP and not sides[riser.link]:
            # Two lines swap heights, and would run into each other in any order: one takes a step halfway.
            middle = (upper + lower) / 2
            heights = sorted([*heights, middle])
            firsts.append(_riser(riser.link, riser.start, middle))
            lasts.append(_riser(riser.link, middle, riser.end))
        else:
            ordered.insert(costs.index(min(costs)), riser)

    tracks: list[list[_Riser]] = []
    for riser in firsts + ordered + lasts:
        blocked = [number for number, track in enumerate(tracks) if any(_meet(riser, other) for other in track)]
        number = max(blocked, default=-1) + 1
        if number == len(tracks):
            tracks.append([])
        tracks[number].append(riser)
    return tracks


def _meet(a: _Riser, b: _Riser) -> bool:
    return a.low < b.high + TRACK_PITCH and b.low < a.high + TRACK_PITCH


def _cost(left: _Riser, right: _Riser) -> int:
    """The crossings between two risers in this order, and far more if their lines run along each other."""
    if not _meet(left, right):
        return 0
    crossings = sum(right.low < y < right.high for y in left.rights) + sum(
        left.low < y < left.high for y in right.lefts
    )
    return crossings + _OVERLAP * sum(abs(a - b) < _TOO_CLOSE for a in left.rights for b in right.lefts)
