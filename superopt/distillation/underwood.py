"""The least vapour flow of a column with constant volatilities and molar flows (Underwood 1948)."""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Matrix, Vector, allocating_kernel, kernel
from superopt.numerics.lu import solve_in_place
from superopt.numerics.sums import sum_of

# A species below this share of the feed sets no pinch.
TRACE = 1e-11


@kernel
def root_between(alpha: Vector, feed: Vector, vapor_fed: float, k: int) -> tuple[int, float]:
    """The root of sum(alpha f / (alpha - theta)) = `vapor_fed` between `alpha[k]` and the smaller `alpha[k + 1]`.

    It is given as the nearer of the two and an offset from its volatility, which stays accurate beside a trace.
    """
    gap = alpha[k] - alpha[k + 1]
    middle = -vapor_fed
    for i in range(len(alpha)):
        middle += alpha[i] * feed[i] / (alpha[i] - alpha[k + 1] - 0.5 * gap)
    pole, side = (k + 1, 1.0) if middle > 0.0 else (k, -1.0)
    low, high, distance = 0.0, 0.5 * gap, 0.0
    for _ in range(100):
        # The equation times the distance has no pole nearby, so Newton's method does well on it.
        rest, slope = -vapor_fed, 0.0
        for i in range(len(alpha)):
            if i != pole:
                inverse = 1.0 / (alpha[i] - alpha[pole] - side * distance)
                rest += alpha[i] * feed[i] * inverse
                slope += alpha[i] * feed[i] * inverse * inverse
        miss = side * rest * distance - alpha[pole] * feed[pole]
        low, high = (distance, high) if miss < 0.0 else (low, distance)
        trial = distance - miss / (side * rest + slope * distance)
        if abs(trial - distance) <= 1e-14 * distance:
            break
        distance = trial if low < trial < high else 0.5 * (low + high)
    return pole, side * distance


@allocating_kernel
def _distribute(terms: Matrix, shares: Vector, first: int, last: int, light: int, heavy: int) -> float:
    """Solve for the vapour flow and the overhead `shares` of species `first` to `last`, the keys' being given.

    Each root theta between them gives V = sum(share alpha f / (alpha - theta)), whose fractions are `terms`.
    """
    size = last - first
    system = np.zeros((size, size + 1))
    for i in range(len(shares)):
        if i < first or i > last:
            shares[i] = 1.0 if i < first else 0.0
    for row in range(size):
        system[row, 0], column = 1.0, 1
        for i in range(len(shares)):
            if first <= i <= last and i != light and i != heavy:
                system[row, column] = -terms[first + row, i]
                column += 1
            else:
                system[row, size] += terms[first + row, i] * shares[i]
    solve_in_place(system)
    column = 1
    for i in range(first, last + 1):
        if i != light and i != heavy:
            shares[i] = system[column, size]
            column += 1
    return float(system[0, size])


@allocating_kernel
def least_vapor(ln_K: Vector, feed: Vector, vapor_fed: float, light: int, heavy: int, shares: Vector) -> float:
    """The least vapour flow above the feed. `shares` holds the part of each key that goes overhead.

    The others' shares at that flow are filled in. Species between the keys distribute, and so do those outside
    them where the split is sloppy enough. The keys must be in the feed, and `light` the more volatile.
    """
    total = sum_of(feed)
    order, count = np.empty(len(feed), np.int64), 0
    for i in range(len(feed)):
        if feed[i] > TRACE * total or i in (light, heavy):
            place = count
            while place > 0 and ln_K[order[place - 1]] < ln_K[i]:
                order[place] = order[place - 1]
                place -= 1
            order[place], count = i, count + 1
        else:
            shares[i] = 1.0 if ln_K[i] > 0.5 * (ln_K[light] + ln_K[heavy]) else 0.0
    alpha, flows, found, terms = np.empty(count), np.empty(count), np.empty(count), np.empty((count, count))
    upper = lower = 0
    for k in range(count):
        i = order[k]
        alpha[k], flows[k], found[k] = math.exp(min(ln_K[i] - ln_K[heavy], 100.0)), feed[i], shares[i]
        if k:  # equal volatilities would leave no room for a root
            alpha[k] = min(alpha[k], alpha[k - 1] * (1.0 - 1e-7))
        upper, lower = (k if i == light else upper), (k if i == heavy else lower)
    for k in range(count - 1):
        pole, offset = root_between(alpha, flows, vapor_fed, k)
        for i in range(count):
            terms[k, i] = alpha[i] * flows[i] / (alpha[i] - alpha[pole] - offset)
    first, last, growing = upper, lower, True
    while growing:
        growing = False
        if first > 0:
            _distribute(terms, found, first - 1, last, upper, lower)
            if found[first - 1] < 1.0:
                first, growing = first - 1, True
        if last < count - 1:
            _distribute(terms, found, first, last + 1, upper, lower)
            if found[last + 1] > 0.0:
                last, growing = last + 1, True
    vapor = _distribute(terms, found, first, last, upper, lower)
    for k in range(count):
        shares[order[k]] = min(max(found[k], 0.0), 1.0)
    return vapor


@kernel
def pinch_liquid(ln_K: Vector, net: Vector, vapor: float, side: float, liquid: Vector, x: Vector) -> None:
    """Fill `x` with amounts in the proportions of the pinch above (`side` 1) or below (-1) the feed.

    They are net / |alpha - phi|, where phi is the root of vapor = sum(alpha net / |alpha - phi|) beyond the last
    species that reaches the section's product `net`. Species that `liquid` lacks are left out of `x`.
    """
    last = math.inf
    for i in range(len(net)):
        if net[i] > 0.0:
            last = min(last, side * ln_K[i])
    for i in range(len(net)):
        x[i] = math.exp(min(ln_K[i] - side * last, 100.0))  # alpha, with that of the last species 1
    low, high = -60.0, 0.0 if side > 0.0 else 20.0
    for _ in range(48):
        middle = 0.5 * (low + high)
        gap, total = math.exp(middle), 0.0
        for i in range(len(net)):
            if net[i] > 0.0:
                total += x[i] * net[i] / (side * (x[i] - 1.0) + gap)
        low, high = (middle, high) if total > vapor else (low, middle)
    for i in range(len(net)):
        x[i] = net[i] / (side * (x[i] - 1.0) + math.exp(high)) if net[i] > 0.0 and liquid[i] > 0.0 else 0.0
