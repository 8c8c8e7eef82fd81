"""What moving a limit really saves: scipy's SLSQP from an explained design, before and after the move."""

import numpy as np
from scipy.optimize import minimize

from superopt import Range


def least(problem, design, objective, caps, slack):
    """The signed `objective`, with the other signed objectives within `caps`, and some constraints given `slack`."""
    ranges = {n: r for n, r in problem.space.ranges.items() if n in design and not r.integer and r.upper > r.lower}
    lower, span = np.array([(r.lower, r.upper - r.lower) for r in ranges.values()]).T
    signs, known = dict(problem.objectives), {}
    allowed = np.repeat([slack.get(constraint.text, 0.0) for constraint in problem.constraints], problem.piece_counts)
    start = problem.evaluate(design).metrics

    def outputs(shares):
        if (key := shares.tobytes()) not in known:
            found = problem.evaluate(design | dict(zip(ranges, (lower + span * shares).tolist(), strict=True)))
            if not signs.keys() <= found.metrics.keys():  # a long step may end where the model fails
                return np.append(100.0, np.full(len(caps) + len(allowed), -100.0))
            room = [(cap - signs[name] * found.metrics[name]) / abs(cap) for name, cap in caps.items()]
            change = signs[objective] * (found.metrics[objective] - start[objective]) / abs(start[objective])
            known[key] = 100 * np.array([change, *room, *(allowed - (found.pieces or found.residuals))])
        return known[key]

    result = minimize(
        lambda shares: outputs(shares)[0],
        (np.array([design[name] for name in ranges]) - lower) / span,
        method="SLSQP",
        jac="3-point",
        bounds=[(0, 1)] * len(ranges),
        constraints={"type": "ineq", "fun": lambda shares: outputs(shares)[1:]},
        options={"ftol": 1e-8, "finite_diff_rel_step": 2e-4, "maxiter": 40},
    )
    value = signs[objective] * start[objective] + result.fun / 100 * abs(start[objective])
    return value, design | dict(zip(ranges, (lower + span * result.x).tolist(), strict=True))


def true_savings(problem, evaluation, explained):
    """For each limit of an explained design, the saving from moving it by its `step`."""
    signs, objective = dict(problem.objectives), explained["objective"]
    caps = {name: signs[name] * evaluation.metrics[name] for name in explained["held"]}
    design = dict(evaluation.design)
    for _ in range(2):  # SLSQP may stall, and what it leaves would count as every limit's saving
        before, design = least(problem, design, objective, caps, {})
    for limit in explained["limits"] or ():
        moved, name, step, relaxed, slack = problem, limit["name"], limit["step"], dict(caps), {}
        if limit["kind"] == "bound":
            own, up = problem.space.ranges[name], limit["direction"] == "higher"
            wider = Range(own.lower - (0 if up else step), own.upper + (step if up else 0), own.unit)
            moved = problem.changed(variables={**problem.variables, name: wider})
        elif limit["kind"] == "objective":
            relaxed[name] += step
        else:
            units = problem.compiled(problem.space.structure_of(design)).limit_units
            slack[name] = step * abs(units.get(name, ("%", 0.01))[1])
        yield limit, before - least(moved, design, objective, relaxed, slack)[0]
