"""What it costs to design an ammonia loop for steady operation, and only then its supply."""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import superopt as so
from benchmarks.markdown import table
from superopt.studies.file import load_study

STUDIES = Path(__file__).parent.parent / "studies"
SITES = {"Wind and sun": "ammonia-islanded.yaml", "Sun alone": "ammonia-sun.yaml"}
STEADY_EVALUATIONS, MOST_STEPS = 500, 12
TOLERANCE = 0.01  # EUR/t, and K
SHOWN = {
    "lcoa": "LCOA [EUR/t]", "min_load": "Lowest load of the equipment [%]", "mean_load": "Mean load [%]",
    "hydrogen_store": "Hydrogen store [t]", "loop_capital": "Loop's capital [MEUR]", "beds": "Beds",
    "pressure": "Pressure [bar]", "catalyst_volume": "Catalyst [m³]", "approach": "Preheater's approach [K]",
    "separation_temperature": "Separator [K]",
}  # fmt: skip


def _optimized(problem, start):
    """The cheapest feasible design that SLSQP meets from `start`, with its number of beds."""
    first = problem.evaluate(start)
    ranges = {name: variable for name, variable in problem.space.ranges.items() if name in first.design}
    lower, upper = np.array([(variable.lower, variable.upper) for variable in ranges.values()]).T
    seen = {}

    def at(x):
        if (key := x.tobytes()) not in seen:
            values = lower + x.clip(0, 1) * (upper - lower)
            seen[key] = problem.evaluate(start | dict(zip(ranges, values.tolist(), strict=True)))
        return seen[key].metrics

    # The cheapest loops are only just lit, so the search has to follow that limit.
    lit = {"type": "ineq", "fun": lambda x: at(x).get("lit_by", -100.0) - 2 * TOLERANCE}
    result = minimize(
        lambda x: at(x).get("lcoa", 1e4) / 10,
        (np.array([start[name] for name in ranges]) - lower) / (upper - lower),
        method="SLSQP",
        bounds=[(0, 1)] * len(ranges),
        constraints=lit,
        options={"maxiter": MOST_STEPS, "ftol": TOLERANCE / 10, "eps": 1e-3},
    )
    best = min((one for one in (first, *seen.values()) if one.feasible), key=lambda one: one.metrics["lcoa"])
    print(f"{start['beds']} beds, {len(seen)} evaluations: {result.message}", best.metrics["lcoa"], file=sys.stderr)
    return best


def _compared(site, joint, first):
    by_beds = [_optimized(joint, first | {"beds": beds}) for beds in (1, 2, 3)]
    found = {
        "Loop first, never turned down": joint.with_settings({"least_load": "100 %"}).evaluate(first),
        "Loop first, turned down as it can be": joint.evaluate(first),
        "Both together": min(by_beds, key=lambda one: one.metrics["lcoa"]),
    }
    columns = {title: {**one.design, **one.metrics} for title, one in found.items()}
    rigid, flexible, best = (column["lcoa"] for column in columns.values())
    rows = [[title, *(f"{column[name]:.4g}" for column in columns.values())] for name, title in SHOWN.items()]
    rows[0][1:] = [f"{cost:.1f}" for cost in (rigid, flexible, best)]
    return f"""{table([site, *columns], rows)}

Designing the loop first costs {flexible - best:.1f} EUR/t ({100 * (flexible / best - 1):+.2f} %) if it is turned down
as far as it can be, and {100 * (rigid / best - 1):+.0f} % if it is never turned down. Designed together, one, two
and three beds give {", ".join(f"{one.metrics['lcoa']:.1f}" for one in by_beds)} EUR/t."""


def section() -> str:
    steady = so.Study.load(STUDIES / "ammonia-steady.yaml")
    run = steady.run(algorithm="auto", evaluations=STEADY_EVALUATIONS, workers=1, progress=False, explain=False)
    rough = run.front.iloc[0][list(steady.variables.index)].dropna().to_dict()
    problem = load_study(STUDIES / "ammonia-steady.yaml").problem
    loops = [_optimized(problem, rough | {"beds": beds}) for beds in (1, 2, 3)]
    first = rough | min(loops, key=lambda one: one.metrics["lcoa"]).design
    sites = "\n\n".join(_compared(site, load_study(STUDIES / file).problem, first) for site, file in SITES.items())
    return f"""## Designing the loop with its supply

The loop of `ammonia-renewable` for 2.3 t/h of hydrogen, on the Texas year with no grid. "Loop first" is the cheapest
loop for 8,000 steady hours at 3.5 EUR/kg of hydrogen and 50 EUR/MWh. "Both together" is the cheapest with its supply,
which is sized exactly for every design. Each is the best of three local optima, one for each number of beds, by
sequential quadratic programming with at most {MOST_STEPS} steps. The prices and the converter's loss of heat are
assumed, so this is a comparison and not a validation.

Designing both together gains little here: the supply is most of the cost, the cost is flat in the loop's variables, and
the steady optimum can already turn down far. What matters is to use that range.

{sites}
"""


if __name__ == "__main__":
    print(section())
