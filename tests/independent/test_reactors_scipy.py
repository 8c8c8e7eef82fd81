import numpy as np
import pytest
from scipy.integrate import solve_ivp

import superopt as so
from benchmarks.reactor_reference import AMMONIA, LAWS, bed_parameters, reference_bed
from superopt.reactions.kinetics import read_kinetics
from superopt.reactions.reactors import react


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("length", "U", "method"), [(1.0, 0, "LSODA"), (40.0, 0, "Radau"), (8.0, 800, "LSODA")])
def test_a_bed_agrees_with_scipy(law, length, U, method):
    species = LAWS[law][0]
    flows, T = ([30, 10, 1], 680) if species == AMMONIA else ([2, 3, 30, 0.05, 0.2], 510)
    inlet = so.Fluid(species).stream(flows, T=T, P=80e5)
    cooling = {"U": U, "coolant_T": T} if U else {}
    result = so.PackedBed(**bed_parameters(law, length), **cooling).run(inlet)
    expected, highest = reference_bed(law, inlet, length, method=method, **cooling)
    outlet = result.outlets[0]
    assert outlet.flows == pytest.approx(expected.flows, rel=1e-5)
    assert (outlet.T, result.values["max_T"]) == pytest.approx((expected.T, highest), abs=0.01)
    assert result.values["pressure_drop"] == pytest.approx(inlet.P - expected.P, rel=1e-4)


@pytest.mark.parametrize("law", ["ammonia-ru-rossetti", "ammonia-fe-dyson-simon", "ammonia-fe-nielsen"])
@pytest.mark.parametrize(("T", "P", "length"), [(627.5, 158e5, 0.1), (680, 80e5, 0.5)])
def test_a_singular_law_starts_from_ammonia_free_gas(law, T, P, length):
    inlet = so.Fluid(AMMONIA).stream([30, 10, 0], T=T, P=P)
    outlet = so.PackedBed(**bed_parameters(law, length)).run(inlet).outlets[0]
    seeded = inlet.at(flows=[30, 10, 1e-6])  # LSODA cannot start at the singularity
    assert outlet["NH3"] == pytest.approx(reference_bed(law, seeded, length)[0]["NH3"], rel=2e-5)


@pytest.mark.parametrize(
    ("law", "ammonia", "T", "P", "length"),
    [
        ("ammonia-ru-rossetti", 0.59, 709.6, 180.2e5, 3.96),
        ("ammonia-fe-nielsen", 0.76, 732.7, 66.4e5, 0.08),
        ("ammonia-fe-dyson-simon", 0.62, 730.2, 52.6e5, 0.15),
    ],
)
def test_beds_in_which_an_error_estimate_can_vanish_by_chance(law, ammonia, T, P, length):
    inlet = so.Fluid(AMMONIA).stream([30, 10, ammonia], T=T, P=P)
    outlet = so.PackedBed(**bed_parameters(law, length)).run(inlet).outlets[0]
    assert outlet.flows == pytest.approx(reference_bed(law, inlet, length)[0].flows, rel=1e-5)


def test_robertsons_stiff_problem():
    steps = {"A -> B": "0.04*c.A", "2 B -> B + C": "3e7*c.B^2", "B + C -> A + C": "1e4*c.B*c.C"}
    law = {
        "basis": "fluid volume",
        "units": {"rate": "mol/(m^3 s)", "concentration": "mol/m^3"},
        "reactions": [{"equation": equation, "rate": rate} for equation, rate in steps.items()],
    }

    def slopes(t, y):
        first, second, third = 0.04 * y[0], 3e7 * y[1] ** 2, 1e4 * y[1] * y[2]
        return [third - first, first - second - third, second]

    expected = solve_ivp(slopes, (0, 400), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-14).y[:, -1]
    found = react(read_kinetics(law).program(("A", "B", "C")), None, np.eye(3)[0], 300, 1e5, 400, volume_flow=1)
    assert found.flows == pytest.approx(expected, rel=2e-5)
    assert found.steps < 400


@pytest.mark.parametrize(
    ("feed", "T", "mode"),
    [({"CH4": 1, "H2O": 3}, 1100, "isothermal"), ({"CH4": 1, "O2": 0.6, "H2O": 0.5, "N2": 2}, 700, "adiabatic")],
)
def test_the_gibbs_minimum_agrees_with_cantera(feed, T, mode):
    cantera = pytest.importorskip("cantera")
    names = ["CH4", "H2O", "CO", "CO2", "H2", "O2", "N2"]
    known = cantera.Species.list_from_file("nasa_gas.yaml")
    gas = cantera.Solution(thermo="ideal-gas", species=[one for one in known if one.name in names])
    gas.TPX = T, 10e5, feed
    gas.equilibrate("TP" if mode == "isothermal" else "HP")
    outlet = so.EquilibriumReactor(mode=mode).run(so.Fluid(names).stream(feed, T=T, P=10e5)).outlets[0]
    assert outlet.fractions == pytest.approx(gas[names].X, abs=2e-3)
    assert pytest.approx(gas.T, abs=3) == outlet.T
