import pytest

import superopt as so
from benchmarks.textbook_plants import STUDIES
from benchmarks.validation.fuel_plants import PLANTS

PSI = 6894.757
STABILIZER = so.Column(
    stages=7,
    feed_stages=3,
    P="150 psia",
    condenser="partial",
    top_purity={"benzene": 0.042},
    bottom_purity={"methane": "at most 1e-6"},
)


@pytest.fixture(scope="module")
def aromatics():
    return so.Fluid(["H2", "methane", "benzene", "toluene", "diphenyl"], "peng-robinson")


def toluene_column(toluene):
    return so.Column(stages=8, feed_stages=3, top_purity={"diphenyl": 2e-5}, bottom_purity={"toluene": toluene})


def test_hda_converges_with_a_large_toluene_recycle():
    design = {"reactor_volume": 2439, "hydrogen_feed": 409.8, "purge_share": 20.06, "quench_share": 28.09}
    result = so.Study.load(PLANTS / "hda.yaml").simulate(reactor_temperature=1100, approach=31.9, **design)
    assert result.metrics["toluene_recycle"] == pytest.approx(892, rel=0.01)


def test_a_column_that_needs_no_reflux_is_solved_in_its_first_pass(aromatics):
    result = STABILIZER.rerun([aromatics.stream([0.4, 2.3, 35, 88, 0.3], T=318, P=155 * PSI)], None)
    top, bottom = result.outlets
    assert result.failure is None
    assert result.values["reflux_ratio"] == pytest.approx(1e-3)
    assert top.fractions[2] == pytest.approx(0.042)
    assert bottom.fractions[1] < 1e-6


def test_the_stand_in_for_a_stabilizer_keeps_the_liquids_down(aromatics):
    unreachable = STABILIZER.changed(stages=2, feed_stages=[2], bottom_purity={"methane": 1e-9})
    result = unreachable.rerun([aromatics.stream([0.4, 1, 17, 19, 0.12], T=318, P=155 * PSI)], None)
    assert result.failure
    assert result.outlets[1]["toluene"] > 0.99 * 19


@pytest.mark.parametrize("toluene", [1e-9, 2.24e-4])
def test_a_feed_that_is_purer_than_its_product(aromatics, toluene):
    feed = aromatics.stream([0, 0, 6e-4, toluene, 1], P=30 * PSI, vapor_fraction=0)
    with pytest.raises(so.DesignError, match=r"already purer.*write 'at most 0.00026'"):
        toluene_column(2.6e-4).run(feed)
    top, bottom = toluene_column("at most 2.6e-4").run(feed).outlets
    assert top.fractions[4] == pytest.approx(2e-5)
    assert bottom.fractions[3] < 2.6e-4


@pytest.mark.parametrize(
    ("flows", "purities", "words"),
    [
        ([0, 0, 1, 99, 50], ({"toluene": 0.999}, {"toluene": 0.001}), r"too much benzene.* allows 0.99 at most"),
        ([0, 0, 50, 98, 2], ({"toluene": 0.001}, {"toluene": 0.999}), r"too much diphenyl.* allows 0.98 at most"),
    ],
)
def test_a_species_that_dilutes_a_product_is_named(aromatics, flows, purities, words):
    column = so.Column(stages=24, feed_stages=12, top_purity=purities[0], bottom_purity=purities[1])
    with pytest.raises(so.DesignError, match=words):
        column.run(aromatics.stream(flows, P=1e5, vapor_fraction=0))


def test_a_pass_round_a_loop_gives_all_that_a_run_does(aromatics):
    feed = aromatics.stream([0.4, 1, 17, 19, 0.12], T=318, P=155 * PSI)
    whole, in_loop = STABILIZER.run(feed), STABILIZER.rerun([feed], None)
    assert in_loop.values == pytest.approx(whole.values)
    assert [duty.Q for duty in in_loop.heat] == pytest.approx([duty.Q for duty in whole.heat])


@pytest.mark.parametrize("named", [{}, {"heavy_species": "water"}])
def test_the_aqueous_layer_keeps_its_outlet_where_densities_cross(named):
    fluid, warned = so.Fluid(["ethanol", "water", "benzene"], "auto"), []
    for ethanol in (10, 25, 45):
        result = so.Decanter(**named).run(fluid.stream([ethanol, 10, 72], T=313, P=1e5))
        light, heavy, _ = result.outlets
        assert heavy.fractions[1] > 2 * light.fractions[1] > 0
        assert any("lighter liquid" in text for text in result.warnings) == (
            heavy.liquid_density < light.liquid_density
        )
        warned.append(heavy.liquid_density < light.liquid_density)
    assert set(warned) == {False, True}


def test_ethanol_is_dried_with_an_entrainer_from_empty_recycles():
    result = so.Study.load(STUDIES / "entrainer.yaml").simulate()
    dried, water = (result.streams.loc[f"{name}.bottom"] for name in ("dryer", "still"))
    assert result.feasible
    assert dried["ethanol"] / dried["flow"] == pytest.approx(0.995)
    assert water["water"] / water["flow"] == pytest.approx(0.999)
    assert dried["ethanol"] + water["ethanol"] == pytest.approx(84 / 3.6, rel=1e-6)


@pytest.mark.parametrize("makeup", ["0.001 kmol/h", "1 kmol/h"], ids=["starved", "flooded"])
def test_an_entrainer_loop_with_a_fixed_makeup_names_its_cause(makeup):
    plant = so.Flowsheet(species=["ethanol", "water", "benzene"], thermo="auto")
    plant.add("feed", so.Feed(flows={"ethanol": "84 kmol/h", "water": "16 kmol/h"}, vapor_fraction=0, P="1 atm"))
    plant.add("fresh", so.Feed(flows={"benzene": makeup}, T="40 degC", P="1 atm"))
    dryer = so.Column(stages=30, feed_stages=[1, 10, 10], decanter_reflux="benzene", bottom_purity={"ethanol": 0.995})
    plant.add("dryer", dryer, ["fresh", "feed", "still.top"])
    plant.add(
        "still", so.Column(stages=20, feed_stages=11, reflux_ratio=2, bottom_purity={"water": 0.999}), "dryer.top"
    )
    reason = so.Study(plant).simulate().reason
    assert reason.startswith("dryer: nothing holds the amount of entrainer in its loop")
    assert "purge" not in reason
    assert "lack entrainer" not in reason
