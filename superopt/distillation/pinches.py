"""A simple column's least vapour flow, with the volatilities and latent heats that hold where it pinches.

Underwood's method takes both as constant. Here they are those of his two pinch zones, and a tangent pinch is sought
between each zone and its product. `net` is a section's product, and `side` is 1 above the feed and -1 below.
"""

from __future__ import annotations

import math

import numpy as np

from superopt.distillation.boiling import LN_K, X, boil
from superopt.distillation.underwood import least_vapor, pinch_liquid
from superopt.numerics.compiled import Array3, Matrix, Vector, allocating_kernel, kernel
from superopt.numerics.sums import dot, sum_of
from superopt.thermo import layout as at
from superopt.thermo.phases import totals

FEED, TOP, BOTTOM, UPPER_PINCH, LOWER_PINCH, _ON_THE_WAY, ZONES = range(7)
# Only a volatility whose logarithm falls below this share of the pinch zone's can make a tangent pinch.
FALLING = 0.8
_PLACES = (0.0, 0.15, 0.3, 0.5, 0.7, 0.85, 0.94, 0.98, 1.0)  # from a pinch zone to its product
_GOLDEN = 0.5 * (math.sqrt(5.0) - 1.0)


@kernel
def _heat_to_pass(
    data: Matrix, P: float, zones: Array3, side: float, net: Vector, keys: tuple[int, int], place: float, x: Vector
) -> float:
    """The duty, but for a constant, at which the keys just pinch at a `place` from the pinch zone to the product.

    V y - L x = side net holds for both keys, so V = side (net_l / x_l - net_h / x_h) / (K_l - K_h) and
    L = V K_l - side net_l / x_l. Infinite where the keys have changed places.
    """
    (light, heavy), zone = keys, zones[_ON_THE_WAY]
    start, end = (UPPER_PINCH, TOP) if side > 0.0 else (LOWER_PINCH, BOTTOM)
    for i in range(len(x)):
        x[i] = zones[start, X, i] + place * (zones[end, X, i] - zones[start, X, i])
    latent = boil(data, x, P, 0.0, zone, 0.0)[2]
    K_light, K_heavy = math.exp(zone[LN_K, light]), math.exp(zone[LN_K, heavy])
    if K_light <= K_heavy:
        return math.inf
    vapor = side * (net[light] / x[light] - net[heavy] / x[heavy]) / (K_light - K_heavy)
    returned = vapor * K_light - net[light] / x[light] if side > 0.0 else vapor
    # `boil` has left the ideal-gas enthalpies at its temperature.
    return float(returned * latent + side * dot(net, data[at.IDEAL_H], len(net)))


@kernel
def _tangent_heat(
    data: Matrix, P: float, zones: Array3, side: float, net: Vector, keys: tuple[int, int], x: Vector
) -> float:
    """How much more heat a section needs than its pinch zone does: the most along the way, by golden sections."""
    best = 0
    most = at_zone = _heat_to_pass(data, P, zones, side, net, keys, 0.0, x)
    for k in range(1, len(_PLACES) - 1):
        heat = _heat_to_pass(data, P, zones, side, net, keys, _PLACES[k], x)
        if heat > most:
            best, most = k, heat
    if best == 0 or most == math.inf:
        return most - at_zone if best else 0.0
    near, far = _PLACES[best - 1], _PLACES[best + 1]
    inner = near + _GOLDEN * (far - near)
    most = _heat_to_pass(data, P, zones, side, net, keys, inner, x)
    for _ in range(16):
        place = far + _GOLDEN * (near - far)
        heat = _heat_to_pass(data, P, zones, side, net, keys, place, x)
        if heat > most:
            far, inner, most = inner, place, heat
        else:
            near, far = far, place
    return max(most - at_zone, 0.0)


@kernel
def _enthalpy(data: Matrix, T: float, P: float, flows: Vector, root: float, x: Vector) -> float:
    total = sum_of(flows)
    for i in range(len(x)):
        x[i] = flows[i] / total
    return total * totals(data, T, P, x, root, at.ENERGIES, data[at.SPARE])[0]


@allocating_kernel
def least_heat(
    data: Matrix,
    P: float,
    feed: Vector,
    liquid: Vector,
    thermal: tuple[float, float],
    keys: tuple[int, int],
    shares: Vector,
    zones: Array3,
) -> tuple[float, float]:
    """The net enthalpy that rises above the feed at the least reflux, and a tangent pinch's part of it.

    That is L latent + H(distillate as vapour) in the upper zone, and V latent - H(bottoms as liquid) + H(feed) from the
    lower. Underwood's (1 - q) F, which starts as the first of `thermal`, is corrected until they agree. `liquid` is the
    feed without gases, and `zones` holds the feed and both ends. NaN without two phases; infinite across an azeotrope.
    """
    (light, heavy), (vapor_fed, H), work = keys, thermal, np.empty((6, len(feed)))
    ln_K, x, bottom, top, pinched, net = work[0], work[1], work[2], work[3], work[4], work[5]
    upper_T = lower_T = latent = 0.0
    for i in range(len(feed)):
        ln_K[i], pinched[i] = zones[FEED, LN_K, i], shares[i]
        top[i], bottom[i] = feed[i] * shares[i], feed[i] * (1.0 - shares[i])
    vapor = least_vapor(ln_K, feed, vapor_fed, light, heavy, pinched)
    for _ in range(2):
        for i in range(len(feed)):
            net[i] = feed[i] * (1.0 - pinched[i])
        pinch_liquid(ln_K, net, vapor - vapor_fed, -1.0, liquid, x)
        lower_T, _, lower_latent = boil(data, x, P, 0.0, zones[LOWER_PINCH], lower_T)
        from_below = H - _enthalpy(data, lower_T, P, net, at.LIQUID, x)
        for i in range(len(feed)):
            net[i] = feed[i] * pinched[i]
        D = sum_of(net)
        pinch_liquid(ln_K, net, vapor, 1.0, liquid, x)
        upper_T, _, latent = boil(data, x, P, 0.0, zones[UPPER_PINCH], upper_T)
        if math.isnan(latent + lower_latent):
            return math.nan, 0.0
        for i in range(len(feed)):
            ln_K[i] = 0.5 * (zones[UPPER_PINCH, LN_K, i] + zones[LOWER_PINCH, LN_K, i])
        if not ln_K[light] > ln_K[heavy]:
            return math.inf, 0.0
        overhead = _enthalpy(data, upper_T, P, net, at.VAPOR, x)
        vapor = least_vapor(ln_K, feed, vapor_fed, light, heavy, pinched)
        lacking = (vapor - vapor_fed) * lower_latent + from_below - (vapor - D) * latent - overhead
        vapor_fed += 2.0 * lacking / (latent + lower_latent)
        vapor = least_vapor(ln_K, feed, vapor_fed, light, heavy, pinched)
    D, extra, falling = sum_of(top), 0.0, FALLING * (ln_K[light] - ln_K[heavy])
    if zones[TOP, LN_K, light] - zones[TOP, LN_K, heavy] < falling:
        extra = _tangent_heat(data, P, zones, 1.0, top, keys, x)
    if zones[BOTTOM, LN_K, light] - zones[BOTTOM, LN_K, heavy] < falling:
        extra = max(extra, _tangent_heat(data, P, zones, -1.0, bottom, keys, x))
    return (vapor - D) * latent + _enthalpy(data, upper_T, P, top, at.VAPOR, x) + extra, extra


@kernel
def least_stages(start: float, end: float, start_volatility: float, end_volatility: float) -> float:
    """Fenske's equation where ln(alpha) is linear in the light key's fraction of the keys: the sum of d s / ln(alpha).

    `start` and `end` are the values of s, the log-odds of that fraction.
    """
    first, last, total = 1.0 / (1.0 + math.exp(-start)), 1.0 / (1.0 + math.exp(-end)), 0.0
    for k in range(12):
        fraction = 1.0 / (1.0 + math.exp(-start - (k + 0.5) / 12.0 * (end - start)))
        way = (fraction - first) / (last - first) if abs(last - first) > 1e-7 else 0.5
        total += 1.0 / max(start_volatility + way * (end_volatility - start_volatility), 1e-3)
    return total / 12.0 * abs(end - start)
