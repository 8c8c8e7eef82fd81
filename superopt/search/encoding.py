"""Designs as arrays: the index of a structure, and a point with every range scaled to run from 0 to 1."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from superopt.core.variables import Value
from superopt.problem.evaluation import Design
from superopt.problem.space import DIGITS, Space, Structure

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A positive range that spans more than this ratio is searched by its logarithm: sizes and rates act by their ratios.
LOGARITHMIC = 5.0
POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])


class Encoding:
    """`genes` holds each structure's options by number, with -1 for a choice that it does not make.

    Where the space is not listed, `structures` holds those met so far, and grows with `genes` and `free`.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        ranges = list(space.ranges.values())
        self.size = len(ranges)
        self.lower = np.array([r.lower for r in ranges], float)
        self.upper = np.array([r.upper for r in ranges], float)
        self.integer = np.array([r.integer for r in ranges], bool)
        self.logarithmic = ~self.integer & (self.lower > 0) & (self.upper > LOGARITHMIC * self.lower)
        self.levels = np.where(self.integer, self.upper - self.lower + 1, 1.0)
        self._whole, self._logs = np.flatnonzero(self.integer), np.flatnonzero(self.logarithmic)
        self._log_ratios = np.log(np.divide(self.upper, self.lower, out=np.ones(self.size), where=self.logarithmic))
        self.default = self.scaled(np.array([r.default for r in ranges], float))
        self._positions = {name: position for position, name in enumerate(space.ranges)}
        self._numbers = {name: {label: n for n, label in enumerate(c.labels)} for name, c in space.choices.items()}
        self.options = np.array([len(labels) for labels in self._numbers.values()], np.int64)
        self.structures: list[Structure] = []
        self._indices: dict[bytes, int] = {}
        self._columns: list[list[tuple[str, int]]] = []
        self.genes = self._genes = np.zeros((0, len(self.options)), np.int64)
        # Which ranges can vary in each structure.
        self.free = self._free = np.zeros((0, self.size), bool)
        self._nearest: dict[tuple[int, ...], list[int]] = {}
        self.listed = space.listed
        for structure in space.checked:
            self.index_of(structure)

    def index_of(self, structure: Structure) -> int:
        made, count = structure.choices, len(self.structures)
        genes = np.array([numbers[made[n]] if n in made else -1 for n, numbers in self._numbers.items()], np.int64)
        if (index := self._indices.setdefault(genes.tobytes(), count)) == count:
            if count == len(self._genes):
                self._genes, self._free = (np.pad(a, ((0, count + 32), (0, 0))) for a in (self._genes, self._free))
            self.structures.append(structure)
            self._columns.append([(name, self._positions[name]) for name in structure.ranges])
            self._genes[count] = genes
            self._free[count, [position for _, position in self._columns[count]]] = True
            self._free[count] &= self.upper > self.lower
            self.genes, self.free = self._genes[: count + 1], self._free[: count + 1]
        return index

    def list_all(self) -> None:
        """For a method that needs every structure. Raises `InputError` if they are too many."""
        for structure in () if self.listed else self.space.structures:
            self.index_of(structure)
        self.listed = True

    def continuous(self, structure: int) -> Rows:
        return np.flatnonzero(self.free[structure] & ~self.integer)

    def differences(self, structure: int) -> Rows:
        """In how many choices each structure differs from this one."""
        counts: Rows = ((self.genes != self.genes[structure]) & (self.genes >= 0) & (self.genes[structure] >= 0)).sum(
            axis=1
        )
        return counts

    def values(self, points: Floats) -> Floats:
        """Points in the variables' own units."""
        values: Floats = self.lower * (1 - points) + self.upper * points
        if len(self._logs):
            values = np.where(self.logarithmic, self.lower * np.exp(self._log_ratios * points), values)
        if len(self._whole):
            values[..., self._whole] = self.lower[self._whole] + self._level(points)
        return values

    def scaled(self, values: Floats) -> Floats:
        points: Floats = (values - self.lower) / np.where(self.upper > self.lower, self.upper - self.lower, 1.0)
        points[..., self._logs] = (
            np.log(values[..., self._logs] / self.lower[self._logs]) / self._log_ratios[self._logs]
        )
        points[..., self._whole] = ((values - self.lower + 0.5) / self.levels)[..., self._whole]
        return points

    def stretch(self, point: Floats) -> Floats:
        """The derivative of each value by its coordinate."""
        slopes = np.where(self.integer, self.levels, self.upper - self.lower)
        return np.where(self.logarithmic, self.values(point) * self._log_ratios, slopes)

    def snapped(self, points: Floats) -> Floats:
        """Points within the bounds, each integer in the middle of its share of the range."""
        points = np.minimum(np.maximum(points, 0.0), 1.0)
        if len(self._whole):
            points[..., self._whole] = (self._level(points) + 0.5) / self.levels[self._whole]
        return points

    def _level(self, points: Floats) -> Floats:
        levels = self.levels[self._whole]
        level: Floats = np.clip(np.floor(points[..., self._whole] * levels), 0, levels - 1)
        return level

    def designs(self, structures: Sequence[int], points: Floats) -> Iterator[Design]:
        """As `Space.active` would leave them, but rounded as one array, which takes a third of the time."""
        values = self.values(points)
        decimals = DIGITS - 1 - np.floor(np.log10(np.abs(values) + (values == 0)))
        # These powers of ten are exact, so each quotient is the float nearest to a short decimal.
        if exact := 0 <= decimals.min(initial=0) and decimals.max(initial=0) <= 22:
            powers = POWERS_OF_TEN[decimals.astype(np.int64)]
            values = np.minimum(np.maximum(np.rint(values * powers) / powers + 0.0, self.lower), self.upper)
        whole = self._whole.tolist()
        for index, own in zip(structures, values.tolist(), strict=True):
            for position in whole:
                own[position] = round(own[position])
            structure = self.structures[index]
            design = {**structure.choices}
            for name, position in self._columns[index]:
                design[name] = own[position]
            yield design if exact else self.space.active(design, structure)

    def locate(self, designs: Sequence[Design]) -> tuple[Rows, Floats]:
        """The structures and points of designs that obey the rules."""
        found = [self.space.structure_of(design) for design in designs]
        indices = {structure: self.index_of(structure) for structure in dict.fromkeys(found) if structure is not None}
        values = [[design.get(name, r.default) for name, r in self.space.ranges.items()] for design in designs]
        points = self.snapped(self.scaled(np.array(values, float).reshape(len(designs), self.size)))
        return np.array([indices[structure] for structure in found if structure is not None], np.int64), points

    def nearest_structures(self, genes: Rows, random: np.random.Generator, known: bool = False) -> Rows:
        """For each row of options, a structure that obeys the rules and differs in the fewest choices.

        With `known`, it is one of those met so far, which saves compiling another.
        """
        if not self.listed and not known:
            return np.array([self._allowed(options, {}, random) for options in genes], np.int64)
        found, nearest = [], self._nearest if self.listed else {}
        for options, draw in zip(map(tuple, genes.tolist()), random.random(len(genes)).tolist(), strict=True):
            if options not in nearest:
                changes = ((self.genes != options) & (self.genes >= 0)).sum(axis=1)
                nearest[options] = np.flatnonzero(changes == changes.min()).tolist()
            found.append(nearest[options][int(draw * len(nearest[options]))])
        return np.array(found, np.int64)

    def with_options(self, structure: int, options: Mapping[int, int], random: np.random.Generator) -> int:
        """The structure nearest to this one that has these options, by the choices' numbers, if the rules allow."""
        genes = self.genes[structure].copy()
        genes[list(options)] = list(options.values())
        if not self.listed:
            return self._allowed(genes, options, random)
        weights = np.where(genes < 0, 0.0, 1.0)
        weights[list(options)] = len(genes) + 1
        changes = ((self.genes != genes) & (self.genes >= 0)) @ weights
        return int(random.choice(np.flatnonzero(changes == changes.min())))

    def _allowed(self, genes: Rows, kept: Mapping[int, int], random: np.random.Generator) -> int:
        combinations = self.space.combinations
        assert combinations is not None
        if (index := self._indices.get(genes.tobytes())) is not None:
            return index
        made = combinations.nearest(self._named(dict(enumerate(genes.tolist()))), random, self._named(kept))
        if made is not None and (structure := self.space.structure_of(made)) is not None:
            return self.index_of(structure)
        # Some rule is not in the diagram. Go half of the way to a structure that obeys it.
        (safe,) = self.genes[self.nearest_structures(genes[None], random, known=True)]
        return self._allowed(np.where(random.random(len(genes)) < 0.5, genes, safe), {}, random)

    def _named(self, options: Mapping[int, int]) -> dict[str, Value]:
        choices = list(self.space.choices.items())
        return {choices[n][0]: choices[n][1].labels[option] for n, option in options.items() if option >= 0}

    def random_structures(self, count: int, random: np.random.Generator) -> Rows:
        if self.listed:
            return random.integers(len(self.genes), size=count)
        # Even chances for the options, not for the structures, of which a branch with many choices would have most.
        return self.nearest_structures(random.integers(self.options, size=(count, len(self.options))), random)

    def sample(self, count: int, random: np.random.Generator) -> tuple[Rows, Floats]:
        """A Latin hypercube, shared evenly among the structures. The first point holds the defaults."""
        if self.listed:
            structures = np.resize(random.permutation(len(self.genes)), count)
        else:
            structures = self.random_structures(count, random)
        points = latin_hypercube(count, self.size, random)
        defaults = [choice.labels.index(choice.default) for choice in self.space.choices.values()]
        first = self.nearest_structures(np.array([defaults], np.int64), random)[0]
        structures[np.argmax(structures == first)] = structures[0]
        structures[0], points[0] = first, self.default
        return structures, points

    def design_count(self) -> float:
        """How many distinct designs there are at most: infinity if any continuous range is free."""
        if (self.free & ~self.integer).any():
            return math.inf
        if not self.listed:
            return float(self.space.estimate * self.levels.prod())
        return float(np.where(self.free, self.levels, 1.0).prod(axis=1).sum())

    def grid(self, structure: int) -> Floats:
        """A point for every combination of a structure's integers."""
        levels = np.where(self.free[structure], self.levels, 1.0).astype(np.int64)
        strides = np.cumprod(levels) // levels
        points: Floats = (np.arange(levels.prod())[:, None] // strides % levels + 0.5) / levels
        return points


def latin_hypercube(count: int, size: int, random: np.random.Generator) -> Floats:
    return (random.random((count, size)).argsort(axis=0) + random.random((count, size))) / count
