"""A first estimate of a rigorous column's products and reflux."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from superopt.distillation.description import Spec
from superopt.distillation.setup import Setup, Terms
from superopt.distillation.split_search import BOILUP, BOTTOM, REFLUX, TOP, Separation, nearest_split
from superopt.distillation.underwood import root_between
from superopt.numerics.compiled import Array, Indices

SMALL = 1e-3  # the least flow to start from, per unit of feed


class Guess(NamedTuple):
    """The flows of each species overhead (with any vent) and at the bottom, and the reflux, per unit of feed."""

    top: Array
    bottom: Array
    reflux: float


def vapor_added(setup: Setup) -> Array:
    """What feeds and duties add to the vapour on each stage. Enthalpies count from about the boiling liquid."""
    added = np.zeros(setup.rows)
    for row, stream in setup.feeds:
        P, flows = float(setup.stack.P[row]), stream.flows[setup.species]
        fraction = setup.fluid.ph(stream.flows, P, stream.H, stream.T).vapor_fraction
        if fraction in (0.0, 1.0):
            fraction = (stream.H - float(flows @ setup.stack.datum)) / (setup.latent * stream.flow)
            fraction = max(fraction, 1.0) if stream.vapor_fraction > 0.5 else min(fraction, 0.0)
        added[row] += fraction * stream.flow / setup.total
    for stage, duty in setup.layout.duties.items():
        added[stage - setup.layout.first] += duty / (setup.latent * setup.total)
    return added


def shortcut_guess(setup: Setup, specs: Sequence[Spec], added: Array) -> Guess:
    """From the shortcut design that comes nearest to `specs`. `added` is from `vapor_added`."""
    specs = [Spec("reflux_ratio", 1.0) if spec.kind == "whole_layer" else spec for spec in specs]
    flows = shortcut_streams(setup, specs, added, [float(setup.stack.efficiency[-setup.layout.stages :].sum())])
    guess = Guess(flows["top"] + flows["vent"], flows["bottom"], flows["reflux"].sum())
    return _at_given_flows(setup, specs, added, guess)


def shortcut_streams(setup: Setup, specs: Sequence[Spec], added: Array, stages: Sequence[float]) -> dict[str, Array]:
    """The products, reflux and boil-up of that design per unit of feed, with the first of `stages` that will do."""
    layout, c, order = setup.layout, len(setup.z), np.argsort(-setup.ln_K)
    names = ["top", "bottom", "vent", "reflux", "boilup", *layout.draws]
    weights, ratios = np.zeros((len(specs), 2, len(names), c)), np.empty(len(specs))
    for t, spec in enumerate(specs):
        *parts, ratios[t] = _duty_as_vapor(setup, spec) if spec.kind.endswith("duty") else setup.ratio(spec)
        for part, terms in enumerate(parts):
            for name, term in terms.items():
                weights[t, part, names.index(name)] = term
    feed_row, vapor_fed = np.argmax(setup.stack.feed.sum(axis=1)), float(added.sum())
    # A trace sets no pinch, unless it is all that there is to take out.
    major = setup.z >= min(SMALL, np.sort(setup.z)[-2:].min())
    separation = Separation(
        setup.z,
        setup.ln_K,
        order,
        stages[0],
        vapor_fed,
        _underwood_terms(setup, order[major[order]], vapor_fed),
        np.zeros(c) if layout.condenser_T is None else np.where(setup.condenses, 1e-3, 0.999),
        np.array([draw.flow / setup.total for draw in layout.draws.values()]),
        np.array([TOP if setup.places[name][0] < feed_row else BOTTOM for name in layout.draws], dtype=np.int64),
        weights,
        ratios,
        np.array([float(spec.bound) for spec in specs]),
        REFLUX if layout.condenser == "none" else BOILUP,
    )
    return dict(zip(names, nearest_split(separation, stages), strict=True))


def _duty_as_vapor(setup: Setup, spec: Spec) -> tuple[Terms, Terms, float]:
    """As `Setup.ratio`: the vapour that the duty makes or condenses, over all products."""
    ones, vapor = np.ones(len(setup.z)), ["boilup"] if spec.kind == "reboiler_duty" else ["reflux", "top"]
    share = spec.value / (setup.latent * setup.total)
    return dict.fromkeys(vapor, ones), dict.fromkeys(setup.layout.products, ones), share


def _underwood_terms(setup: Setup, major: Indices, vapor_fed: float) -> Array:
    """alpha / (alpha - theta) for each root between the `major` species, which run from light to heavy."""
    alpha = np.exp(np.minimum(setup.ln_K[major] - setup.ln_K[major[-1]], 50))
    alpha *= 1 - 1e-7 * np.arange(len(major))  # equal volatilities would leave no room for a root
    terms = np.zeros((len(major) - 1, len(setup.z)))
    for k in range(len(terms)):
        pole, offset = root_between(alpha, setup.z[major], vapor_fed, k)
        terms[k, major] = alpha / (alpha - alpha[pole] - offset)
    return terms


def _at_given_flows(setup: Setup, specs: Sequence[Spec], added: Array, guess: Guess) -> Guess:
    """Where flows are specified, those need no estimate."""
    (top, bottom, reflux), left = guess, max(setup.undrawn, SMALL)
    D = left * top.sum() / (top.sum() + bottom.sum())
    reflux *= max(1e-3 * SMALL * left / D, 1.0)  # a distillate too small to start from keeps its reflux ratio
    for spec in specs:
        if spec.kind == "flow" and not spec.by_mass and (spec.product == "bottom" or "vent" not in setup.places):
            D = spec.value / setup.total if spec.product == "top" else left - spec.value / setup.total
    D = min(max(D, 1e-3 * SMALL * left), (1 - 1e-3 * SMALL) * left)
    rising = added.sum() - sum(draw.flow for draw in setup.layout.draws.values() if draw.vapor) / setup.total
    given = {spec.kind: spec.value for spec in specs}
    if "reflux_ratio" in given and "boilup_ratio" in given:
        boilup = given["boilup_ratio"]
        D = min(max((boilup * left + rising) / (given["reflux_ratio"] + 1 + boilup), SMALL * left), (1 - SMALL) * left)
    for kind, value in given.items():
        reflux = {
            "boilup_ratio": value * (left - D) + rising - D,
            "boilup": value / setup.total + rising - D,
            "reflux": value / setup.total,
        }.get(kind, reflux)
    reflux = given["reflux_ratio"] * D if "reflux_ratio" in given else reflux
    return Guess(top * D / top.sum(), bottom * (left - D) / bottom.sum(), float(reflux))
