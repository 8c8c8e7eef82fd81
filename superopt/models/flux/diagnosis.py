"""Why a network has no optimum, in terms of its nodes."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from itertools import compress

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flux.flux_vector import FluxVector
from superopt.models.flux.graph import Boundary, FluxGraph, Level, ProcessStep, listed
from superopt.models.flux.program import FluxProgram
from superopt.models.flux.solving import Infeasible, Limit
from superopt.numerics.compiled import Array

_SPARE = "<spare>"


def unbounded(vector: FluxVector, direction: Array) -> DesignError:
    network = vector.network
    utilities = direction[vector.heating] + direction[vector.cooling]
    groups = {"processes": [step.name for step in compress(network.steps, direction[vector.extents])]}
    for role in ("feed", "product", "waste"):
        growing = (direction[vector.flows] > 0) & (vector.roles == role)
        groups[f"{role}s"] = list(dict.fromkeys(vector.owners[growing].tolist()))
    groups["utilities"] = [level.name for level in compress(network.levels, utilities)]
    if direction[vector.bought] or direction[vector.sold]:
        groups["utilities"].append("work")
    involved = "; ".join(f"{kind} {listed(names)}" for kind, names in groups.items() if names)
    return DesignError(
        "the network is unbounded",
        f"the objective improves without limit through {involved}. Give one of them a 'max', or check their prices.",
    )


def infeasible(program: FluxProgram, limits: Sequence[Limit]) -> DesignError:
    """Relaxes one kind of condition after another, and blames the first whose removal helps."""
    network = program.vector.network
    if limits and _feasible(program, ()):
        alone = [limit.text for limit in limits if not _feasible(program, [limit])]
        texts = alone or [limit.text for limit in limits]
        reason = f"no fluxes meet {listed(texts)}{'' if alone else ' together'}. Loosen it, or add nodes."
    else:
        reason = _least_extents(network, program.with_area) or _energy(network, program.with_area)
        reason = reason or " ".join(network.hints) or _mass(network)
    return DesignError("the network is infeasible", reason)


def _feasible(program: FluxProgram, limits: Sequence[Limit]) -> bool:
    try:
        program.optimum([program.vector.form()], limits)
    except Infeasible:
        return False
    return True


def _least(network: FluxGraph, with_area: bool = False) -> tuple[FluxVector, Array] | None:
    """The fluxes that use the least of whatever is spare, or None if even that does not help."""
    vector = FluxVector(network)
    levels = [float(level.name.startswith(_SPARE)) for level in network.levels]
    spare = vector.form(
        (vector.flows, np.char.startswith(vector.owners, _SPARE)), (vector.heating, levels), (vector.cooling, levels)
    )
    try:
        flows = vector.form((vector.extents, 1.0))
        return vector, FluxProgram(vector, with_area).optimum([spare], ties=[flows]).x
    except Infeasible:
        return None


def _least_extents(network: FluxGraph, with_area: bool) -> str:
    floors = [switch for switch in network.switches if switch.least]
    found = _least(dataclasses.replace(network, switches=[]), with_area) if floors else None
    if found is None:
        return ""
    low = [s.name for s in floors if 0 < found[1][list(s.steps)].sum() < s.least] or [s.name for s in floors]
    return f"{listed(low)} would have to run below 'min'. Lower it."


def _energy(network: FluxGraph, with_area: bool) -> str:
    network = dataclasses.replace(network, switches=[])
    if np.isfinite(network.most_work) and (found := _least(dataclasses.replace(network, most_work=np.inf))):
        users = [step.name for step in compress(network.steps, found[1]) if step.work > 0]
        return f"the 'max' of work is too low for {listed(users)}. Raise it."
    spares = [Level(f"{_SPARE} hot", 1e6, heating=0.0), Level(f"{_SPARE} cold", -1e6, cooling=0.0)]
    found = _least(dataclasses.replace(network, levels=[*network.levels, *spares], most_work=np.inf), with_area)
    if found is None:
        return ""
    vector, x = found
    running = list(compress(network.steps, x))
    reasons = []
    for service, sign, short in (("heating", 1, x[vector.heating][-2]), ("cooling", -1, x[vector.cooling][-1])):
        if not short:
            continue
        offered = [level for level in network.levels if getattr(level, service) is not None]
        reach = max((sign * level.T for level in offered), default=-np.inf) - network.approach
        needs = {step.name: max(reached) for step in running if (reached := _reached(step, sign))}
        beyond = [name for name, T in needs.items() if T > reach or (with_area and T == reach and not network.approach)]
        capped = [level.name for level in offered if np.isfinite(getattr(level, f"most_{service}"))]
        T = sign * (max(needs.values(), default=0.0) + network.approach)
        fix = f"Add {service} {'above' if sign > 0 else 'below'} {T:.6g} K, or lower the approach."
        fix = fix if beyond or not capped else f"Raise the 'max_{service}' of {listed(capped)}."
        if not beyond and not capped and (gliding := [level for level in offered if level.returns]):
            best = max(gliding, key=lambda level: sign * (level.returns or 0.0))
            fix = f"'{best.name}' returns at {best.returns:g} K. Bring its target nearer its supply."
        reasons.append(f"{short / 1e3:.6g} kW of {service} is lacking for {listed(beyond or list(needs))}. {fix}")
    return " ".join(reasons)


def _reached(step: ProcessStep, sign: int) -> list[float]:
    """The temperatures, times `sign`, at which a step takes (1) or gives (-1) heat."""
    return [sign * T for piece in step.pieces if piece.heat * sign > 0 for T in (piece.low, piece.high)]


def _mass(network: FluxGraph) -> str:
    steps = [step._replace(pieces=(), work=0.0) for step in network.steps]
    network = dataclasses.replace(network, steps=steps, switches=[])
    drain = Boundary(_SPARE, "waste", dict.fromkeys(network.states, 0.0))
    drained = dataclasses.replace(network, boundaries=[*network.boundaries, drain])
    if found := _least(drained):
        vector, x = found
        left = [name for boundary, name in compress(vector.crossings, x[vector.flows]) if boundary is drain]
        makers = [step.name for step in compress(steps, x) if any(step.amounts.get(name, 0) > 0 for name in left)]
        source = f" (made by {listed(makers)})" if makers else ""
        return f"there is no way out for enough of {listed(left)}{source}. List it under wastes, or raise a 'max'."
    demands = [b for b in network.boundaries if b.role != "feed" and b.least]
    gifts = [Boundary(f"{_SPARE} {b.name}", "feed", dict.fromkeys(b.prices, 0.0)) for b in demands]
    # Draining is free here, so its name does not mark it as spare.
    found = _least(dataclasses.replace(network, boundaries=[*network.boundaries, drain._replace(name=""), *gifts]))
    short = demands
    if found:
        vector, x = found
        short = [b for b, gift in zip(demands, gifts, strict=True) if x[vector.flows][vector.owners == gift.name].any()]
    return f"not enough of {listed([b.name for b in short])} can be made. {_upstream(network, short)}".strip()


def _upstream(network: FluxGraph, short: list[Boundary]) -> str:
    """What limits the making of some products."""
    makers: dict[str, list[int]] = {}
    for index, step in enumerate(network.steps):
        for name in (name for name, amount in step.amounts.items() if amount > 0):
            makers.setdefault(name, []).append(index)
    wanted = {name: boundary.name for boundary in short for name in boundary.prices}
    queue, used = list(wanted), dict[str, float]()
    while queue:
        for step in (network.steps[index] for index in makers.get(queue.pop(), ())):
            used[step.name] = step.most
            for name in (name for name, amount in step.amounts.items() if amount < 0 and name not in wanted):
                wanted[name] = step.name
                queue.append(name)
    feeds = [b for b in network.boundaries if b.role == "feed" and not wanted.keys().isdisjoint(b.prices)]
    lacking = [name for name in wanted if name not in makers and not any(name in feed.prices for feed in feeds)]
    capped = [feed.name for feed in feeds if np.isfinite(feed.most)] + [n for n, most in used.items() if most < np.inf]
    reasons = [f"Nothing feeds or makes '{name}', which '{wanted[name]}' needs." for name in lacking[:6]]
    reasons += [f"It is limited by the 'max' or 'flow' of {listed(capped)}."] if capped else []
    return " ".join(reasons) or (f"No mix of {listed(list(used))} makes it from the feeds." if used else "")
