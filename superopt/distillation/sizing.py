"""The diameter, height and hold-up of sieve-tray columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from superopt.numerics.compiled import Array, Matrix, Vector, kernel
from superopt.numerics.sums import dot
from superopt.thermo import layout as at
from superopt.thermo.phases import liquid_volume, molar_volume

if TYPE_CHECKING:
    from superopt.thermo.fluid import Fluid

NET_AREA = 0.88  # the rest of the cross-section is downcomer
SMALLEST_AREA = math.pi / 4 * 0.3**2
END_SPACE = 4.0  # m, for disengagement at the top and the sump at the bottom
CLEAR_LIQUID = 0.05  # m on each tray, with what its downcomer holds


class Section(NamedTuple):
    """Equilibrium stages with one load: flows in mol/s, and the mole fractions of the liquid and the vapour."""

    stages: float
    vapor: float
    liquid: float
    T: float
    P: float
    x: Array
    y: Array


class Trays(NamedTuple):
    """Real trays of one cross-section in m². Their number is not rounded, so that costs are smooth."""

    number: float
    area: float


@kernel
def _flooding_area(
    data: Matrix, vapor: float, liquid: float, T: float, P: float, x: Vector, y: Vector, spacing: float
) -> float:
    """Fair's flooding chart at 20 mN/m, in the fit of Lygeros and Magoulas.

    u = C sqrt(rho_L / rho_V - 1) in m/s, C = 0.0105 + 8.127e-4 (spacing / mm)^0.755 exp(-1.463 F^0.842), and the flow
    parameter F = (L / V) sqrt(rho_V / rho_L) by mass. Returns the vapour's volume flow over u.
    """
    liquid_mass, vapor_mass = dot(x, data[at.MOLAR_MASS], len(x)), dot(y, data[at.MOLAR_MASS], len(y))
    volume = molar_volume(data, T, P, y, False)
    # Near the critical point the densities meet, and no velocity would be slow enough.
    density_ratio = max(liquid_mass / liquid_volume(data, T, x) * volume / vapor_mass, 1.1)
    flow_parameter = min(liquid * liquid_mass / (vapor * vapor_mass * math.sqrt(density_ratio)), 2.0)
    capacity = 0.0105 + 8.127e-4 * (1e3 * spacing) ** 0.755 * math.exp(-1.463 * flow_parameter**0.842)
    return float(vapor * volume / (capacity * math.sqrt(density_ratio - 1.0)))


def cross_section(fluid: Fluid, sections: Sequence[Section], spacing: float, flooding: float) -> float:
    """The area in m² at which the most loaded section runs at the share `flooding` of its flooding velocity."""
    areas = [
        _flooding_area(fluid.data, s.vapor, max(s.liquid, 0.0), s.T, s.P, s.x, s.y, spacing)
        for s in sections
        if s.vapor > 0
    ]
    return max(max(areas, default=0.0) / (flooding * NET_AREA), SMALLEST_AREA)


def tray_holdup(fluid: Fluid, section: Section, trays: Trays) -> Array:
    """The liquid on the trays, in mol of each species."""
    return section.x * (trays.number * trays.area * CLEAR_LIQUID / liquid_volume(fluid.data, section.T, section.x))
