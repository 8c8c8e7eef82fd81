"""Why a loop that returns an entrainer to a column with its own decanter finds no steady state."""

from __future__ import annotations

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet.tears import Tears


def entrainer_failure(error: DesignError, tears: Tears) -> DesignError | None:
    """The cause behind `error` in such a loop. None for another loop, or if another of its units has failed.

    The passes starve the column of entrainer or flood it, and either symptom calls for a remedy that does not help.
    """
    circuit = tears.circuit
    if np.count_nonzero(tears.total([*circuit.entering, *circuit.supplied])) < 3:
        return None  # two species that part into layers need no entrainer
    failed = {step.name for step in circuit.steps if error.cause.startswith(f"{step.name}: ")}
    for step in circuit.steps:
        has_decanter = step.builtin and getattr(tears.solution.units.get(step.name), "decanter_reflux", None)
        if has_decanter and step.outlets[0] not in circuit.leaving and failed <= {step.name}:
            return DesignError(
                f"{step.name}: nothing holds the amount of entrainer in its loop",
                "next to none is lost, so a make-up does not settle how much goes round. In place of "
                "'decanter_reflux', use a Decanter and let a Makeup hold the organic reflux. "
                f"The passes ended with '{error.cause}'",
            )
    return None
