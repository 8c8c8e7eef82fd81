"""Takes over the first stages of a flowsheet from the last design, if no variable that they read has changed.

The steps of a gradient, a sweep and an uncertainty study change few variables at a time. Built-in units are pure, so
what is taken over is what solving would give, bit for bit. A user's code may not be pure, so nothing is taken over
that it could have made or changed.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence
from itertools import islice
from pathlib import PurePath
from typing import Any, NamedTuple

from superopt.core.binding import walk
from superopt.core.formulas import Scope
from superopt.core.plugins import is_builtin
from superopt.models.flowsheet.loops import Loop
from superopt.models.flowsheet.solution import Solution
from superopt.units.base import Unit

# A user's unit is harmless among these: it is given nothing but streams, which cannot be changed.
_HARMLESS = (str, int, float, tuple, list, dict, PurePath, type(None), Unit)

# How far a solution had come after a stage: its numbers of streams, results, warnings, loops and passes.
Mark = tuple[int, int, int, int, int]


def allows_reuse(declared: Any) -> bool:
    """Whether it is free of rate laws, property models, analyses and metrics in Python."""
    return all(isinstance(part, _HARMLESS) or is_builtin(type(part)) for _, part in walk(declared, ""))


def mark(solution: Solution, loops: Collection[Loop]) -> Mark:
    return len(solution.streams), len(solution.results), len(solution.warnings), len(loops), solution.passes


class Solved(NamedTuple):
    """A design's SI values, its solution and its loops, with a mark for each stage."""

    design: Scope
    solution: Solution
    loops: list[Loop]
    marks: list[Mark]


class Reuse:
    """`reads` has the ranges that each stage reads, as far as the stages may be taken over."""

    def __init__(self, reads: Sequence[Collection[str]]) -> None:
        self.reads = reads
        self.constant = next((count for count, names in enumerate(reads) if names), 0)

    def remember(self, solved: Solved) -> None:
        _memory(self)[:] = [solved]

    def take_over(self, new: Solved) -> None:
        """Fill in what the last design has in common with the new one, whose `marks` then say how far that goes."""
        memory = _memory(self)
        if not memory:
            return
        old = memory.pop()
        # The same design again is solved anew, but for what no design changes: whoever asks is timing or checking it.
        if not (count := self.constant if old.design == new.design else self._unchanged(old.design, new.design)):
            return
        last, solution = old.solution, new.solution
        new.marks[:] = old.marks[:count]
        streams, results, warnings, loops, solution.passes = new.marks[-1]
        new.loops[:] = old.loops[:loops]
        solution.streams.update(islice(last.streams.items(), streams))
        solution.warnings = last.warnings[:warnings]
        for name, result in islice(last.results.items(), results):
            solution.units[name], solution.results[name] = last.units[name], result
        if last.adjusted and last.adjusted.keys() <= solution.results.keys():
            solution.adjusted, solution.unmet = last.adjusted, last.unmet

    def _unchanged(self, last: Scope, design: Scope) -> int:
        for count, names in enumerate(self.reads):
            for name in names:
                if design[name] != last[name]:
                    return count
        return len(self.reads)


@functools.lru_cache(maxsize=8)
def _memory(reuse: Reuse) -> list[Solved]:
    """Holds the last design. Only the latest structures have one, since a study may have thousands."""
    return []
