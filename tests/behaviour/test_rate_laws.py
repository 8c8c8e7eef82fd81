import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import superopt as so
from superopt.core.expressions import parse
from superopt.core.files import shipped
from superopt.core.formulas import Term, compile_tree
from superopt.problem.fingerprint import fingerprint
from superopt.reactions.equations import read_equation
from superopt.reactions.kinetics import read_kinetics, shipped_kinetics

SHIFT = so.Fluid(["CO", "water", "carbon dioxide", "H2"])
FEED = SHIFT.stream([1, 2, 0, 0], T=650, P=10e5)
FILE = """\
basis: bed volume
units: {rate: mol/(m^3 s), pressure: bar}
valid: {T: [300 degC, 400 degC]}
constants: {k0: 0.05}
define:
  K: 10^(2073/T - 2.029)
reactions:
  - equation: CO + H2O <=> CO2 + H2
    rate: k0 * (p.CO*p.H2O - p.CO2*p.H2/K)
"""
STUDY = """\
species: [CO, H2O, CO2, H2]
parameters: {{factor: 2}}
units:
  feed: {{type: Feed, flows: {{CO: 1 mol/s, H2O: 2 mol/s}}, T: 650 K, P: 10 bar}}
  bed: {{type: PackedBed, from: feed, volume: 1 m^3, mode: isothermal, kinetics: {}}}
metrics: {{made: bed.flow.H2 / (1 mol/s)}}
"""
PLUGIN = """\
import superopt

class Shift(superopt.RateLaw):
    reactions = ["CO + H2O <=> CO2 + H2"]
    constants = {"k0": 0.05}

    def rates(self, at):
        K = 10 ** (2073 / at.T - 2.029)
        return self.constants["k0"] * (at.p["CO"] * at.p["H2O"] - at.p["CO2"] * at.p["H2"] / K) / 1e10
"""


def law(rate, equation="CO + H2O <=> CO2 + H2", **more):
    units = {"rate": "mol/(m^3 s)", "pressure": "bar", "concentration": "mol/L"}
    return {"basis": "bed volume", "units": units, "reactions": [{"equation": equation, "rate": rate}], **more}


def study(folder, kinetics, extra=""):
    (folder / "shift.yaml").write_text(FILE)
    (folder / "laws.py").write_text(PLUGIN)
    (folder / "study.yaml").write_text(STUDY.format(kinetics) + extra)
    return so.Study.load(folder / "study.yaml")


@pytest.mark.parametrize("name", shipped("kinetics"))
def test_every_shipped_law_is_described_and_passes_its_checks(name):
    so.check_rate_law(name)
    assert shipped_kinetics()[name] and read_kinetics(name).file.source and read_kinetics(name).file.unverified


def _branches(inner):
    return st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-**//", "<", ">=", "and", "or"]), inner),
        st.builds("({})^{}".format, inner, st.sampled_from(["2", "-1", "0.5", "-1.5", "0.3", "9", "0", "x.A"])),
        st.builds("{}({})".format, st.sampled_from(["exp", "log", "log10", "sqrt", "abs", "tanh", "sin", "-"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("({} if {} else {})".format, inner, inner, inner),
    )


@pytest.mark.filterwarnings("ignore:Generating overly large repr")
@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.recursive(
        st.sampled_from(["T", "P", "x.A", "p.B", "f.A", "c.B", "2.3", "0.7", "(-1.9)"]), _branches, max_leaves=8
    )
)
def test_a_program_computes_what_its_expression_says(text):
    values = {"T": 1.7, "P": 2.9, "x.A": 0.31, "p.B": 0.69 * 2.9, "f.A": 0.31 * 2.9 * math.exp(0.1), "c.B": 0.69 * 1.3}

    def expected(scale):
        return compile_tree(parse(text).tree, lambda path: Term(lambda _: scale * values[".".join(path)])).get({})

    try:
        # The two order their arithmetic differently, so only a well-conditioned value can be compared.
        assume(math.isclose(expected(1.0), expected(1 + 1e-13), rel_tol=1e-10) and abs(expected(1.0)) < 1e100)
        program = read_kinetics(law(text, "A -> B")).program(("A", "B"))
    except (ArithmeticError, ValueError):
        assume(False)
    found = program.rates(1.7, 2.9e5, [0.31, 0.69], 1300, [0.1, 0.2])[0]
    assert found == pytest.approx(float(expected(1.0)), rel=1e-8, abs=1e-12)


def test_powers_and_arrhenius_factors_share_their_logarithms_and_exponentials():
    operations = [one.operation for one in read_kinetics("ammonia-ru-rossetti").program(("N2", "H2", "NH3")).code]
    assert (operations.count("exp"), operations.count("log"), operations.count("power")) == (5, 3, 0)


@pytest.mark.parametrize(
    ("text", "left", "right", "reversible"),
    [
        ("N2+3H2⇌2NH3", {"N2": 1, "H2": 3}, {"NH3": 2}, True),
        ("1/2 O2 + 2-propanol -> acetone + H2O", {"O2": 0.5, "2-propanol": 1}, {"acetone": 1, "H2O": 1}, False),
        ("2 1,3-butadiene => 0.5 big one", {"1,3-butadiene": 2}, {"big one": 0.5}, False),
        ("7732-18-5 = 2*B", {"7732-18-5": 1}, {"B": 2}, True),
    ],
)
def test_equations_as_people_write_them(text, left, right, reversible):
    found = read_equation(text, "")
    assert (dict(found.left), dict(found.right), found.reversible) == (left, right, reversible)


def test_every_way_to_give_a_law_gives_the_same_reactor(tmp_path):
    doubled = so.PackedBed(kinetics=law("0.1 * (p.CO*p.H2O - p.CO2*p.H2/10^(2073/T - 2.029))"), volume=1, T=650)
    expected = pytest.approx(doubled.run(FEED).outlets[0]["H2"], rel=1e-9)
    inline = (
        "{basis: bed volume, units: {rate: mol/(m^3 s), pressure: bar}, constants: {k0: 0.05*factor}, reactions: "
        "[{equation: CO + H2O = CO2 + H2, rate: k0 * (p.CO*p.H2O - p.CO2*p.H2/10^(2073/T - 2.029))}]}"
    )
    for kinetics in (
        "{file: shift.yaml, constants: {k0: 0.1}}",
        "{file: shift.yaml, constants: {k0: 0.05 * factor}}",
        "{file: Shift, constants: {k0: 0.1}}",
        inline,
    ):
        assert study(tmp_path, kinetics, "plugins: [laws.py]").simulate().metrics["made"] == expected
    varied = study(tmp_path, "{file: shift.yaml, constants: {k0: {name: k, range: [0.01, 0.2]}}}")
    assert varied.simulate(k=0.1).metrics["made"] == expected
    assert varied.simulate(k=0.05).metrics["made"] == study(tmp_path, "shift.yaml").simulate().metrics["made"]


def test_a_plugin_runs_in_workers(tmp_path):
    varied = study(tmp_path, "{file: Shift, constants: {k0: {name: k, range: [0.01, 0.2]}}}", "plugins: [laws.py]")
    designs = [{"k": k} for k in np.linspace(0.01, 0.2, 8)]
    assert list(varied.evaluate(designs, workers=2)["made"]) == list(varied.evaluate(designs, workers=1)["made"])


def test_a_plugin_that_raises_is_blamed_at_its_own_line_and_recovers():
    class Fragile(so.RateLaw):
        reactions = ["CO + H2O -> CO2 + H2"]

        def rates(self, at):
            return math.sqrt(700 - at.T) * at.x["CO"]

    bed = so.PackedBed(kinetics=Fragile, volume=0.01, mode="isothermal")
    with pytest.raises(so.DesignError, match=r"Fragile failed: ValueError.*test_rate_laws.py, line \d+: return math"):
        bed.run(FEED.at(T=750))
    assert bed.run(FEED).outlets[0]["CO"] == pytest.approx(math.exp(-0.01 * math.sqrt(50) / 3))


def test_a_law_is_its_content_and_not_its_place(tmp_path):
    for name, text in (("a", FILE), ("b", f"# A comment.\n\n{FILE}"), ("c", FILE.replace("2073", "2074"))):
        (tmp_path / f"{name}.yaml").write_text(text)
    a, b, c = (so.PackedBed(kinetics=tmp_path / f"{name}.yaml", volume=1) for name in "abc")
    assert fingerprint(a) == fingerprint(b) != fingerprint(c)
    made, copy = a.run(FEED).outlets[0]["H2"], pickle.dumps(a)
    (tmp_path / "a.yaml").unlink()
    assert pickle.loads(copy).run(FEED).outlets[0]["H2"] == made


def test_leaving_the_fitted_range_is_a_warning_with_value_and_limits(tmp_path):
    (tmp_path / "shift.yaml").write_text(FILE)
    bed = so.PackedBed(kinetics=tmp_path / "shift.yaml", volume=1, mode="isothermal")
    assert not bed.run(FEED).warnings
    assert re.search(r"700 K, outside the 573.15 to 673.15 K", bed.run(FEED.at(T=700)).warnings[0])
    assert "of the flow is liquid" in bed.run(FEED.at(T=350)).warnings[-1]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("k0 *", "ko *", 9, "unknown name 'ko'"),
        ("p.CO*", "c.CO*", 9, "Add 'concentration' under 'units'"),
        ("bed volume", "catalyst mass", 2, "no rate per catalyst mass"),
        ("pressure: bar", "pressure: barg", 2, "absolute unit"),
        ("pressure: bar", "pressure: K", 2, "wrong dimension"),
        ("300 degC", "300", 3, "give each limit a unit"),
        ("0.05", "0.05 kJ/mol", 4, "not a plain number"),
        ("0.05", "{range: [1, 2]}", 4, "Vary one with"),
        ("2073/T", "2073 K/T", 6, "Remove the unit"),
        ("2073/T", "K/T", 6, "defined by itself"),
        ("2073/T", "log(k0 - 1)", 6, "has no value"),
        ("2073/T", "9**9**9", 6, "has no value"),
        ("<=>", "<>", 8, "not an equation"),
        ("    rate:", "    of: CH4\n    rate:", 8, "does not form or use 'CH4'"),
        ("valid:", "vaild:", 3, "Did you mean 'valid'"),
    ],
)
def test_a_bad_file_names_its_line(tmp_path, old, new, line, message):
    (tmp_path / "bad.yaml").write_text(FILE.replace(old, new))
    with pytest.raises(so.InputError, match=rf"bad.yaml:{line}: .*{re.escape(message)}"):
        read_kinetics(tmp_path / "bad.yaml")


def test_errors_come_all_at_once(tmp_path):
    (tmp_path / "bad.yaml").write_text(FILE.replace("bed volume", "bed").replace("<=>", "").replace("10^(", "10^"))
    with pytest.raises(so.InputError) as caught:
        read_kinetics(tmp_path / "bad.yaml")
    assert len(caught.value.problems) == 3


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"kinetics": "amonia-fe-nielsen", "volume": 1}, "Did you mean 'ammonia-fe-nielsen'"),
        ({"kinetics": {"file": law("k", constants={"k": 1}), "constants": {"K1": 2}}, "volume": 1}, "no constant 'K1'"),
        ({"kinetics": law("1", "CO + 2 H2O -> CO2 + H2"), "volume": 1}, "4 H on the left, 2 on the right"),
        ({"kinetics": law("p.CH4"), "volume": 1}, "'CH4' is not among the species"),
        ({"length": 1}, "give two of"),
        ({"length": 1, "area": 1, "volume": 1}, "give only two of"),
        ({"volume": 1, "particle_diameter": 0.002}, "depend on the bed's shape"),
        ({"catalyst_mass": 1}, "catalyst_density"),
        ({"length": 1, "area": 1, "coolant_T": 500}, "needs U"),
        ({"length": 1, "area": 1, "U": 500}, "needs coolant_T"),
    ],
)
def test_a_bad_bed_is_refused_before_it_runs(parameters, message):
    with pytest.raises(so.InputError, match=message):
        so.PackedBed(**{"kinetics": law("1")} | parameters).check(SHIFT)


class Forgetful(so.RateLaw):
    reactions = ["CO + H2O -> CO2 + H2"]
    calls = []

    def rates(self, at):
        self.calls.append(at.T)
        return len(self.calls)


@pytest.mark.parametrize(
    ("kinetics", "message"),
    [
        (law("p.CO*p.H2O - p.CO2*p.H2*10^(2073/T - 2.029)"), "times the equilibrium constant"),
        (law("p.CO*p.H2O - p.CO2^2*p.H2/10^(2073/T - 2.029)"), "no single equilibrium constant"),
        (law("p.CO2*p.H2/10^(2073/T - 2.029) - p.CO*p.H2O"), "runs on past equilibrium"),
        (law("p.CO"), "runs on past equilibrium"),
        (law("-p.CO", "CO + H2O -> CO2 + H2"), "runs backwards"),
        (law("sqrt(x.CO - 0.001)", "CO + H2O -> CO2 + H2"), "is nan without CO"),
        (law("p.CO", "CO + H2O -> CO2"), "does not balance"),
        (Forgetful, "different rates"),
    ],
)
def test_check_rate_law_finds(kinetics, message):
    with pytest.raises(AssertionError, match=message):
        so.check_rate_law(kinetics)


def test_a_bed_reports_its_equipment_and_profiles():
    bed = so.MultitubularReactor(
        kinetics=law("0.5*p.CO", "CO + H2O -> CO2 + H2"), tubes=100, tube_diameter=0.05, length=4, U=50, coolant_T=650,
        catalyst_density=2000, particle_diameter=0.005,
    )  # fmt: skip
    result = bed.run(FEED)
    reactor, catalyst, exchanger = bed.size([FEED], result)
    assert (reactor.sizes["volume"], reactor.sizes["length"]) == pytest.approx((math.pi / 4, 4))
    assert catalyst.sizes["mass"] == pytest.approx(math.pi / 4 * 0.6 * 2000)
    assert (exchanger.sizes["area"], exchanger.sizes["duty"]) == pytest.approx((20 * math.pi, -result.heat[0].Q))
    temperature, composition, pressure = bed.charts([FEED], result)
    assert max(temperature.series[0].y) == pytest.approx(result.values["max_T"], abs=0.2)
    assert [series.y[-1] for series in composition.series] == pytest.approx(result.outlets[0].fractions, rel=1e-5)
    assert (pressure.series[0].x[-1], pressure.series[0].y[0]) == (4, 10)
