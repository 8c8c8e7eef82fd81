"""One split between two keys, by the methods of Fenske, Underwood, Gilliland and Kirkbride."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from superopt.distillation.boiling import LN_K, ZONE_ROWS, boil, is_gas
from superopt.distillation.pinches import BOTTOM, FEED, TOP, ZONES, least_heat, least_stages
from superopt.distillation.underwood import least_vapor
from superopt.numerics.compiled import Array, Matrix, Vector, allocating_kernel, kernel
from superopt.numerics.sums import sum_of
from superopt.thermo import layout as at

if TYPE_CHECKING:
    from superopt.thermo.fluid import Fluid, Stream

SMALLEST_SHARE = 1e-10  # of a key in either product, and in the feed
LEAST_REFLUX = 0.05  # keeps the trays wet where Underwood's minimum is zero


class KeySpecs(NamedTuple):
    """Two of these fix a split; the others are NaN. Purities are of each key in its own product."""

    light_recovery: float = math.nan
    heavy_recovery: float = math.nan
    top_purity: float = math.nan
    bottom_purity: float = math.nan


class Split(NamedTuple):
    """What a split needs at any reflux. Flows are in mol/s, and the temperatures leave out gases."""

    feed: Array
    top: Array
    light: int
    heavy: int
    distillate: float
    vapor_fed: float  # (1 - q) F
    least_vapor: float  # at the top
    least_stages: float
    top_T: float  # the dew point
    bottom_T: float  # the bubble point
    top_H: float  # of the distillate as a vapour at `top_T`, in W
    latent: float  # J/mol at the top; NaN if some part of the column has no two phases
    bottom_latent: float
    gas: float  # the flow of species that do not condense
    # The logarithm of the keys' relative volatility at the feed, and the lower of those at the ends.
    feed_volatility: float
    end_volatility: float
    tangent: float  # the share of the least vapour that a tangent pinch adds
    miss: float  # how far the specifications are out of reach

    @property
    def least_reflux(self) -> float:
        """The ratio. Where the feed is a vapour, the boil-up cannot be less than zero."""
        return max(max(self.least_vapor, self.vapor_fed) / self.distillate - 1, 0.0)

    def reflux(self, factor: float) -> float:
        return max(factor * self.least_reflux, LEAST_REFLUX)

    def stages(self, reflux: float) -> float:
        """Gilliland's correlation in Molokanov's form. The reboiler counts as one."""
        X = max((reflux - self.least_reflux) / (reflux + 1), 1e-4)
        Y = 1 - math.exp((1 + 54.4 * X) / (11 + 117.2 * X) * (X - 1) / math.sqrt(X))
        return (self.least_stages + Y) / (1 - Y)

    @property
    def share_above_feed(self) -> float:
        """Of the stages, by Kirkbride's equation."""
        feed, top, D = self.feed.tolist(), self.top.tolist(), self.distillate
        B = max(sum(feed) - D, SMALLEST_SHARE * D)
        light_leak, heavy_leak = feed[self.light] - top[self.light], top[self.heavy]
        if min(light_leak, heavy_leak) <= 0:
            return 0.5
        ratio = math.pow(feed[self.heavy] / feed[self.light] * (light_leak / heavy_leak) ** 2 * D / B, 0.206)
        return ratio / (1 + ratio)

    def limits(self) -> dict[str, float]:
        if math.isnan(self.latent):
            return {"the mixture does not boil at this pressure": 1.0}
        if self.feed_volatility <= 0:
            return {"the light key is not the more volatile in the feed": 1e-3 - self.feed_volatility}
        if self.end_volatility <= 0:
            return {"a product lies past an azeotrope": 1e-3 - self.end_volatility}
        return {"no split of this feed gives the purity asked for": self.miss} if self.miss > 1e-8 else {}

    def warnings(self) -> tuple[str, ...]:
        if self.tangent > 0.01 or 0 < self.end_volatility < 0.25 * self.feed_volatility:
            return ("the keys' volatility falls steeply towards one end, so the stages are rough; check with a Column",)
        return ()


@kernel
def _logit(share: float) -> float:
    return math.log(share / (1.0 - share))


@kernel
def _meet(specs: KeySpecs, feed: Vector, weights: Matrix, light: int, heavy: int, shares: Vector) -> float:
    """Set the keys' overhead shares with the other species' as they are, and return how far they had to be clipped.

    Each specification is linear in the two: a light + b heavy = c. `weights` has a row for the purity of each product.
    """
    a1 = b1 = c1 = a = b = c = 0.0
    for kind in range(4):
        wanted = specs[kind]
        if math.isnan(wanted):
            continue
        a1, b1, c1 = a, b, c
        if kind < 2:
            a, b, c = (1.0, 0.0, wanted) if kind == 0 else (0.0, 1.0, 1.0 - wanted)
            continue
        weight, others = weights[kind - 2], 0.0
        for i in range(len(feed)):
            if i != light and i != heavy:
                others += weight[i] * feed[i] * (shares[i] if kind == 2 else 1.0 - shares[i])
        a, b = weight[light] * feed[light], weight[heavy] * feed[heavy]
        if kind == 2:
            a, b, c = (1.0 - wanted) * a, -wanted * b, wanted * others
        else:
            a, b, c = wanted * a, (wanted - 1.0) * b, wanted * (others + a + b) - b
    determinant = a1 * b - a * b1 or 1e-300
    first, second = (c1 * b - c * b1) / determinant, (a1 * c - a * c1) / determinant
    shares[light] = min(max(first, 2.0 * SMALLEST_SHARE), 1.0 - SMALLEST_SHARE)
    shares[heavy] = min(max(second, SMALLEST_SHARE), shares[light] * (1.0 - SMALLEST_SHARE))
    return float(min(abs(first - shares[light]) + abs(second - shares[heavy]), 1e3))


@kernel
def _fenske(
    specs: KeySpecs, feed: Vector, weights: Matrix, ln_K: Vector, light: int, heavy: int, shares: Vector
) -> float:
    """Meet `specs` with the other species as at total reflux: ln(d / b) is linear in ln K, with slope N_min."""
    miss, span = 0.0, max(ln_K[light] - ln_K[heavy], 1e-6)
    for _ in range(200):
        miss, change = _meet(specs, feed, weights, light, heavy, shares), 0.0
        base = _logit(shares[heavy])
        stages = (_logit(shares[light]) - base) / span
        for i in range(len(feed)):
            if i != light and i != heavy:
                share = 1.0 / (1.0 + math.exp(min(-base - stages * (ln_K[i] - ln_K[heavy]), 300.0)))
                change, shares[i] = max(change, abs(share - shares[i])), share
        if change < 1e-14:
            break
    return max(miss, change)


@allocating_kernel
def _separate(
    data: Matrix,
    flows: Vector,
    P: float,
    thermal: tuple[float, float],
    light: int,
    heavy: int,
    specs: KeySpecs,
    weights: Matrix,
    preferred: bool,
    top: Vector,
) -> tuple[float, float, float, float, float, float, float, float, float, float, float, float, float, float]:
    """`thermal` is the feed's vapour flow and enthalpy flow. With NaN for the latter, the former is (1 - q) F."""
    n, (vapor_fed, H) = len(flows), thermal
    zones, work = np.empty((ZONES, ZONE_ROWS, n)), np.empty((6, n))
    feed, liquid, part, shares, pinched, mean = work[0], work[1], work[2], work[3], work[4], work[5]
    total, gas, condensable = sum_of(flows), 0.0, 0.0
    for i in range(n):
        feed[i] = max(flows[i], SMALLEST_SHARE * total) if i in (light, heavy) else flows[i]
        liquid[i] = 0.0 if i != heavy and is_gas(data, i, light, P) else feed[i]
        gas, condensable = gas + feed[i] - liquid[i], condensable + liquid[i]
    fraction = min(max((vapor_fed - gas) / condensable, 0.0), 1.0)
    _, molar_H, feed_latent = boil(data, liquid, P, fraction, zones[FEED], 0.0)
    saturated = molar_H * condensable
    for i in range(n):
        saturated += (feed[i] - liquid[i]) * data[at.IDEAL_H, i]
    if math.isnan(H):
        H = saturated + (vapor_fed - gas - fraction * condensable) * feed_latent
    elif not math.isnan(feed_latent):
        H += molar_H * (gas + condensable - total)  # of a key that is added as a trace
        vapor_fed = gas + fraction * condensable + (H - saturated) / feed_latent
    at_feed, at_top, at_bottom = zones[FEED, LN_K], zones[TOP, LN_K], zones[BOTTOM, LN_K]
    volatility = at_feed[light] - at_feed[heavy]
    for i in range(n):
        mean[i], shares[i] = at_feed[i], 1.0 if at_feed[i] > at_feed[light] else 0.0
    top_T = bottom_T = top_H = latent = bottom_latent = miss = vapor = 0.0
    # The second time round, the other species distribute by the mean volatility of the feed and both ends.
    for _ in range(2):
        miss = _fenske(specs, feed, weights, mean, light, heavy, shares)
        if volatility > 0.0 and preferred:
            pinched[light], pinched[heavy] = shares[light], shares[heavy]
            least_vapor(at_feed, feed, vapor_fed, light, heavy, pinched)
            for i in range(n):
                if at_feed[heavy] < at_feed[i] < at_feed[light]:
                    shares[i] = pinched[i]
        for i in range(n):
            part[i] = liquid[i] * (1.0 - shares[i])
        bottom_T, _, bottom_latent = boil(data, part, P, 0.0, zones[BOTTOM], bottom_T)
        for i in range(n):
            part[i] = liquid[i] * shares[i]
        top_T, molar_H, latent = boil(data, part, P, 1.0, zones[TOP], top_T)
        for i in range(n):
            mean[i] = (at_top[i] + at_feed[i] + at_bottom[i]) / 3.0
    distillate = tangent = 0.0
    for i in range(n):
        top[i] = flows[i] * shares[i]
        distillate += feed[i] * shares[i]
        top_H += feed[i] * shares[i] * (molar_H if liquid[i] > 0.0 else data[at.IDEAL_H, i])
    above, below = at_top[light] - at_top[heavy], at_bottom[light] - at_bottom[heavy]
    ends = min(above, below)
    if math.isnan(feed_latent + bottom_latent):
        latent = math.nan
    if volatility > 0.0 and ends > 0.0 and latent > 0.0:
        heat, tangent = least_heat(data, P, feed, liquid, (vapor_fed, H), (light, heavy), shares, zones)
        if heat == math.inf:
            ends = tangent = 0.0
        elif math.isnan(heat):
            latent = math.nan
        else:
            vapor = distillate + (heat - top_H) / latent
            tangent /= max(vapor, distillate) * latent
    odds = math.log(feed[light] / feed[heavy])
    stages = least_stages(odds, odds + math.log(shares[light] / shares[heavy]), volatility, above)
    stages += least_stages(odds, odds + math.log((1.0 - shares[light]) / (1.0 - shares[heavy])), volatility, below)
    return (
        distillate, vapor_fed, vapor, stages, top_T, bottom_T, top_H, latent, bottom_latent, gas, volatility,
        ends, tangent, miss,
    )  # fmt: skip


@functools.cache
def _by_mole(species: int) -> Array:
    return np.ones((2, species))


def separate(
    fluid: Fluid,
    feed: Array,
    P: float,
    thermal: tuple[float, float],
    keys: tuple[int, int],
    specs: KeySpecs,
    weights: Array | None = None,
    preferred: bool = False,
) -> Split:
    """Split a feed that is not empty. `thermal` is from `condition`, or ((1 - q) F, NaN).

    With `preferred`, species between the keys distribute as they do at the least vapour flow.
    """
    feed, top = feed.copy(), np.empty(len(feed))
    weights = _by_mole(len(feed)) if weights is None else weights
    found = _separate(fluid.data, feed, float(P), thermal, *keys, specs, weights, preferred, top)
    fluid.raise_pending()
    return Split(feed, top, *keys, *found)


def condition(inlet: Stream, P: float) -> tuple[float, float]:
    """The vapour flow and the enthalpy flow of a feed once it is let down to `P`."""
    entering = inlet if inlet.P == P else inlet.fluid.ph(inlet.flows, P, inlet.H, inlet.T)
    return entering.vapor_fraction * inlet.flow, inlet.H
