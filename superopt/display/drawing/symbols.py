"""The symbol for each kind of box. Shapes span -1 to 1 both ways, with y down and the flow to the right."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

Point = tuple[float, float]


class Symbol(NamedTuple):
    """`width` and `height` are the least halves, in pixels. `holds_name`: the name is written inside."""

    outline: Sequence[Point]
    width: float
    height: float
    fill: str
    marks: Sequence[Sequence[Point]] = ()
    holds_name: bool = False
    is_round: bool = False
    # Whether a line may enter on the right and leave on the left.
    two_way: bool = False

    def edge(self, y: float, side: int) -> float:
        """Where a level line at `y` meets the outline, coming from the left (-1) or the right (1)."""
        corners = list(self.outline)
        meetings = [
            x0 + (x1 - x0) * (y - y0) / (y1 - y0)
            for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True)
            if y0 != y1 and min(y0, y1) <= y <= max(y0, y1)
        ]
        return side * max((side * x for x in meetings), default=0.0)


def _arc(start: int, stop: int, y: float = 0, high: float = 1) -> list[Point]:
    angles = map(math.radians, range(start, stop + 1, 10))
    return [(math.cos(angle), y + high * math.sin(angle)) for angle in angles]


def _vessel(head: float) -> list[Point]:
    return _arc(180, 360, y=head - 1, high=head) + _arc(0, 180, y=1 - head, high=head)


_CIRCLE = _arc(0, 350)
_SQUARE = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
_FLAG = [(-1.0, -1.0), (0.75, -1.0), (1.0, 0.0), (0.75, 1.0), (-1.0, 1.0)]
_COIL = [[(-1, 0), (-0.55, 0), (-0.25, -0.45), (0.25, 0.45), (0.55, 0), (1, 0)]]
_BED = [[(-1, -0.55), (1, -0.55), (-1, 0.55), (1, 0.55), (-1, -0.55)]]
_STIRRER: list[list[Point]] = [
    [(0, -1), (0, 0.4)],
    [(-0.55, 0.22), (0.55, 0.58), (0.55, 0.22), (-0.55, 0.58), (-0.55, 0.22)],
]
_TRAYS = [[(-1 + 0.5 * (n % 2), y), (0.5 + 0.5 * (n % 2), y)] for n, y in enumerate((-0.6, -0.3, 0, 0.3, 0.6))]
_FLAME = [[(0, 0.7), (-0.35, 0.35), (0, -0.3), (0.35, 0.35), (0, 0.7)]]
_HOT, _COLD, _POWER, _REACTS, _PARTS, _PLAIN = "#fbd9cc", "#d3e7f8", "#e4ddf3", "#fdeab8", "#d4eee2", "#eef1f4"

# The first pattern that the kind holds decides.
_SYMBOLS = {
    "exchang|recuper|^hx$": Symbol(_CIRCLE, 16, 16, "#f3e6ea", _COIL, is_round=True),
    "compress|blower": Symbol([(-1, -1), (1, -0.5), (1, 0.5), (-1, 1)], 16, 18, _POWER),
    "turbine|expander": Symbol([(-1, -0.5), (1, -1), (1, 1), (-1, 0.5)], 16, 18, _POWER),
    "pump": Symbol(_CIRCLE, 14, 14, _POWER, [[(0, -1), (1, 0), (0, 1)]], is_round=True),
    "furnace|burner|fired|combust": Symbol(
        [(-0.3, -1), (0.3, -1), (1, -0.35), (1, 1), (-1, 1), (-1, -0.35)], 16, 22, _HOT, _FLAME
    ),
    "cool|chill|condens|refrig": Symbol(_CIRCLE, 15, 15, _COLD, _COIL, is_round=True),
    "heater|boiler|evaporat": Symbol(_CIRCLE, 15, 15, _HOT, _COIL, is_round=True),
    "cstr|stirred": Symbol(_vessel(0.3), 18, 23, _REACTS, _STIRRER),
    "react|bed|pfr|plug.?flow|gibbs|equilibrium|conversion|stoichiometric|electroly": Symbol(
        _vessel(0.32), 16, 27, _REACTS, _BED
    ),
    "column|distill|sorber|stripper|scrubber|mesh": Symbol(_vessel(0.2), 13, 38, _PARTS, _TRAYS),
    "membrane": Symbol(_SQUARE, 22, 16, _PARTS, [[(-1, 1), (1, -1)]]),
    "flash|drum|separat|decant|tank": Symbol(_vessel(0.35), 13, 25, _PARTS, [[(-1, 0.35), (1, 0.35)]]),
    "mix": Symbol([(-1, -1), (1, 0), (-1, 1)], 10, 11, _PLAIN),
    "split": Symbol([(-1, 0), (1, -1), (1, 1)], 10, 11, _PLAIN),
    "valve|throttle": Symbol([(-1, -1), (1, 1), (1, -1), (-1, 1)], 12, 8, _PLAIN),
    "feed": Symbol(_FLAG, 22, 11, "#e1f0d5", holds_name=True),
    "product": Symbol(_FLAG, 22, 11, "#dce6f4", holds_name=True),
    "^connector$": Symbol(_FLAG, 22, 11, "#ffffff", holds_name=True),
    "node": Symbol(_SQUARE, 16, 12, "#f7f8fa", holds_name=True, two_way=True),
    "": Symbol(_SQUARE, 22, 16, _PLAIN, holds_name=True),
}


@functools.lru_cache(maxsize=256)
def symbol_of(kind: str) -> Symbol:
    return next(symbol for pattern, symbol in _SYMBOLS.items() if re.search(pattern, kind.lower()))
