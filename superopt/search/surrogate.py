"""A search for expensive models: it evolves designs on a Gaussian process, and evaluates only the most promising."""

from __future__ import annotations

import numpy as np

from superopt.search.archive import Archive, Task
from superopt.search.auto import auto
from superopt.search.front_proposals import FrontProposer
from superopt.search.local_search import repair
from superopt.search.surrogate_proposals import Proposer

# Batches are half as large up to the second number of evaluations, while each still changes the model much.
BATCH, FEW = 8, 128
# The first sample has two designs for each variable, up to this many.
MOST_SAMPLED = 24
# The model's cost grows with the cube of this. From here on the default search takes over.
MOST_EVALUATIONS = 600


def surrogate(archive: Archive, random: np.random.Generator, population: int | None) -> Task[None]:
    encoding, batch = archive.encoding, population or BATCH // 2
    variables = int(encoding.free.any(axis=0).sum() + (encoding.options > 1).sum())
    if (lacking := max(min(2 * variables + 2, MOST_SAMPLED), 12) - archive.count) > 0:
        yield from archive.evaluate(*encoding.sample(batch * -(-lacking // batch), random))
    proposer = (FrontProposer if len(archive.problem.objectives) > 1 else Proposer)(archive, random)
    while archive.count < min(MOST_EVALUATIONS, encoding.design_count()):
        known = archive.count
        batch = population or (BATCH // 2 if known < FEW else BATCH)
        rows = yield from archive.evaluate(*proposer.propose(batch))
        if archive.equalities.any():
            # No model is exact enough to meet an equality.
            yield from repair(archive, rows[:1])
        if archive.count == known:
            break
    yield from auto(archive, random, None)
