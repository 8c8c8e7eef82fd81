"""The hypervolume that an uncertain design is expected to add to a front.

What the front does not dominate is cut into boxes. With independent normal objectives y, a box from l to u adds
∏ [E(u - y)⁺ - E(l - y)⁺].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from superopt.search.encoding import Floats

# Of more boxes than this the smallest are dropped, and their volume ignored.
MOST_BOXES = 300
# A greater lead, in extents of the front, counts for no more: a plant that makes nothing may cost nothing too.
MOST_LEAD = 3.0


class Boxes(NamedTuple):
    """A row for each box, with its corners in normalized objectives."""

    lower: Floats
    upper: Floats

    @classmethod
    def ahead_of(cls, front: Floats, reference: float) -> Boxes:
        boxes = cls(np.full((1, front.shape[1]), -MOST_LEAD), np.full((1, front.shape[1]), reference))
        for score in front[front[:, -1].argsort(kind="stable")]:
            boxes = boxes.without(score)
        return boxes

    def without(self, score: Floats) -> Boxes:
        """Less what this score dominates. A box that it reaches into leaves a slab for each objective."""
        cut = (score < self.upper).all(axis=1)
        lowers, uppers, rest = [self.lower[~cut]], [self.upper[~cut]], self.lower[cut]
        for objective in reversed(range(len(score))):
            slabs = rest[:, objective] < score[objective]
            lowers.append(rest[slabs])
            uppers.append(self.upper[cut][slabs])
            uppers[-1][:, objective] = rest[slabs, objective] = score[objective]
        lower, upper = np.concatenate(lowers), np.concatenate(uppers)
        if len(lower) > MOST_BOXES:
            kept = np.minimum(upper - lower, 1.0).prod(axis=1).argsort(kind="stable")[-MOST_BOXES:]
            lower, upper = lower[kept], upper[kept]
        return Boxes(lower, upper)

    def expected_gain(self, means: Floats, deviations: Floats) -> Floats:
        """For each row of these, the volume that it is expected to take from the boxes."""
        volumes = np.ones((len(self.lower), len(means)))
        for lower, upper, mean, deviation in zip(self.lower.T, self.upper.T, means.T, deviations.T, strict=True):
            edges, places = np.unique(np.append(lower, upper), return_inverse=True)
            standard = (edges[:, None] - mean) / deviation
            below = deviation * (standard * ndtr(standard) + np.exp(-(standard**2) / 2) / np.sqrt(2 * np.pi))
            volumes *= below[places[len(lower) :]] - below[places[: len(lower)]]
        gains: Floats = np.maximum(volumes.sum(axis=0), 0.0)
        return gains
