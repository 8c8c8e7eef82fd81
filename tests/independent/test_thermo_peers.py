import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from benchmarks.peer_flashes import eppr78_kijs
from benchmarks.validation import thermodynamics as checks
from superopt.core.quantities import R
from superopt.thermo import layout
from superopt.thermo.fluid import Fluid
from superopt.thermo.models.base import matrix
from superopt.thermo.models.cubic_kernels import A_IJ
from superopt.thermo.phases import phase

LOOP = ["H2", "N2", "NH3"], [0.66, 0.22, 0.12]
OIL = checks.CAVETT.split(), [1 / 16] * 16


@pytest.mark.parametrize(("model", "kij"), [("peng-robinson", "zero"), ("srk", "zero"), ("peng-robinson", None)])
@pytest.mark.parametrize(
    ("mixture", "T", "P"), [(LOOP, 640, 1e7), (LOOP, 255, 1e7), ((OIL[0][:10], [0.1] * 10), 300, 2e6)]
)
def test_flashes_agree_with_thermo(model, kij, mixture, T, P):
    assert max(checks.differences_from_thermo(mixture[0], model, kij, mixture[1], T, P)) < 1e-6


@pytest.mark.parametrize("alcohol", ["methanol", "ethanol"])
def test_nrtl_bubble_points_agree_with_thermo(alcohol):
    assert checks.bubble_point_difference(alcohol) < 1e-3


def attractions(fluid, T):
    x = np.full(len(fluid.names), 1 / len(fluid.names))
    phase(fluid.data, float(T), 1e3, x, layout.VAPOR, layout.FUGACITIES, x.copy(), x.copy())
    return matrix(fluid.data, A_IJ).copy()


def test_group_kij_agree_with_thermo():
    fluid = Fluid(["CO2", "N2", "CH4", "isobutane", "toluene", "methylcyclohexane", "propene"])
    a = attractions(fluid, 350)
    assert 1 - a / np.sqrt(np.outer(a.diagonal(), a.diagonal())) == pytest.approx(
        np.array(eppr78_kijs(fluid, 350)), abs=1e-10
    )


def test_srk_gets_the_excess_energy_of_peng_robinson():
    def excess(model, constant):  # at infinite pressure, as Huron and Vidal define it
        fluid = Fluid(["CO2", "decane"], model)
        a, b = attractions(fluid, 320), fluid.data[layout.COVOLUME, :2]
        return constant * (np.mean(a.diagonal() / b) - a.mean() / b.mean())

    assert excess("srk", math.log(2)) == pytest.approx(excess("peng-robinson", math.asinh(1) / 2**0.5), rel=1e-12)


@pytest.mark.parametrize("T", [240, 253.15, 300])
def test_liquid_ammonia_against_its_reference_equation(T):
    pressure, heat, density, _ = np.abs(checks.saturation_errors("ammonia", T))
    assert pressure < 0.02 and heat < 0.04 and density < 0.002


@pytest.mark.parametrize(
    ("name", "T", "P"), [("water", 300, 1e7), ("water", 800, 3e7), ("CO2", 305, 7.5e6), ("CO2", 250, 1e5)]
)
def test_coolprop_model_is_coolprop_on_our_basis(name, T, P):
    fluid = Fluid([name], "coolprop")
    dilute, stream = fluid.stream([1], T=298.15, P=1e-2), fluid.stream([1], T=T, P=P)
    assert pytest.approx(fluid.species[0].Hf, abs=0.01) == dilute.H
    for key, ours in (("Hmolar", stream.H - dilute.H), ("Smolar", stream.S - dilute.S)):
        theirs = PropsSI(key, "T", T, "P", P, name) - PropsSI(key, "T", 298.15, "P", 1e-2, name)
        assert ours == pytest.approx(theirs, rel=5e-5)
    assert stream.mass_flow / stream.volume_flow == pytest.approx(PropsSI("D", "T", T, "P", P, name), rel=5e-5)


def test_gas_viscosity():
    air = Fluid(["N2", "O2", "Ar"]).stream([78.1, 21.0, 0.9], T=600, P=1e5)
    assert air.viscosity == pytest.approx(PropsSI("V", "T", 600, "P", 1e5, "Air"), rel=0.01)
    from chemicals.viscosity import Wilke

    pure = [Fluid([name]).stream([1], T=700, P=1e5).viscosity for name in ("H2", "N2")]
    mixed = Fluid(["H2", "N2"]).stream([3, 1], T=700, P=1e5)
    assert mixed.viscosity == pytest.approx(Wilke([0.75, 0.25], pure, [2.016, 28.013]), rel=1e-4)


def test_liquid_density_near_the_critical_point():
    dense = Fluid(["CO2"]).stream([1], T=300, P=2e7)
    assert dense.liquid_density == pytest.approx(PropsSI("D", "T", 300, "P", 2e7, "CO2"), rel=0.03)


def test_estimates_for_a_new_species_resemble_the_real_one():
    real = Fluid(["hexane"], "ideal")
    one = real.species[0]
    data = {"formula": "C6H14", "Tc": one.Tc, "Pc": one.Pc, "omega": one.omega, "Cp": 17 * R}
    ours, theirs = (fluid.tv(np.ones(1), 340, 0.5) for fluid in (Fluid(["X"], "ideal", species_data={"X": data}), real))
    for name in ("P", "viscosity", "liquid_density"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=0.04)
