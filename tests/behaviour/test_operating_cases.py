"""Operating cases as a user writes them: what is held, what is weighted, and what is refused."""

import pytest

import superopt as so

LOOP = """
species: [N2]
parameters: {rate: 1 kg/s, ambient: 20 degC, power_price: 100 EUR/MWh, price: 50 EUR/t,
  mode: {value: a, choices: [a, b]}}
variables:
  pressure: {range: [2, 6], unit: bar, default: 4}
units:
  feed: {type: Feed, mass_flows: {N2: rate}, T: ambient, P: 1 bar}
  mix: {type: Mixer, from: [feed, split.side]}
  blower: {type: Compressor, from: mix, P: pressure}
  cooler: {type: Cooler, from: blower, T: ambient + 10 K}
  split: {type: Splitter, from: cooler, side: 0.5}
economics:
  exchange_rate: 1 EUR/USD
  currency: EUR
  operating_time: 8000 h/y
  electricity: power_price
  operating: {gas: 10 EUR/t * feed.mass_flow}
  product: split.main.mass_flow
  price: price
"""
METRICS = "metrics:\n  power: {value: plant.power, unit: MW}\n"


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
        return so.Study.load(tmp_path / "study.yaml")

    return read


def test_costs_product_and_revenue_are_weighted_by_hours(load):
    accounts = METRICS + "".join(
        f"  {name}: {{value: economics.{name}, unit: {unit}}}\n"
        for name, unit in (("operating_cost", "EUR/y"), ("revenue", "EUR/y"), ("production", "t/y"), ("capital", "EUR"))
    )
    extras = "heat: {utilities: {water: {kind: cold, supply: 5 degC, price: 2 EUR/MWh}}}\n"
    accounts += "  cooling: {value: heat.cold_utility, unit: MW}\n"
    night = "cases: {night: {hours: 2000 h/y, set: {rate: 0.8 * rate, power_price: 40, price: 70 EUR/t}}}\n"
    alone = load(LOOP + extras + accounts).simulate().metrics
    found = load(LOOP + extras + night + accounts + "  at_night: {value: cases.night.power, unit: MW}").simulate()
    assert found.metrics["at_night"] == pytest.approx(0.8 * alone["power"])
    assert found.metrics["capital"] == alone["capital"]
    assert found.metrics["production"] == pytest.approx(3.6 * (6000 + 0.8 * 2000))
    assert found.metrics["revenue"] == pytest.approx(3.6 * (6000 * 50 + 0.8 * 2000 * 70))
    others = (36 + 2 * alone["cooling"]) * (6000 + 0.8 * 2000)
    assert found.metrics["operating_cost"] == pytest.approx(alone["power"] * (6000 * 100 + 0.8 * 2000 * 40) + others)
    assert list(found.tables["Operating cases"]["Hours [h/y]"]) == pytest.approx([6000, 2000])


def test_emissions_are_weighted_by_hours_and_their_intensity_by_product(load):
    text = LOOP.replace("rate: 1 kg/s", "rate: 1 kg/s, grid: 400 g/kWh") + (
        "emissions: {products: split.main, feeds: {feed: 0}, power: grid, price: 100 EUR/t}\n"
        "cases: {windy: {hours: 2000 h/y, set: {rate: 0.8, grid: 100}}}\n"
        f"{METRICS}  total: {{value: emissions.total, unit: t/y}}\n  intensity: emissions.intensity\n"
        "  cost: {value: economics.operating_cost, unit: EUR/y}"
    )
    found = load(text).simulate(power_price=0)
    tonnes, product = found.metrics["power"] * (6000 * 0.4 + 0.8 * 2000 * 0.1), 3.6 * (6000 + 0.8 * 2000)
    assert found.metrics["total"] == pytest.approx(tonnes)
    assert found.metrics["intensity"] == pytest.approx(tonnes / product)
    assert found.metrics["cost"] == pytest.approx(100 * tonnes + 10 * product)
    assert found.tables["Emissions over the life cycle"]["CO2e [t/y]"].iloc[-1] == pytest.approx(tonnes)


def test_a_plug_in_keeps_its_size_and_its_friction_follows_the_flow():
    class Coil(so.Unit):
        reports = {"size": "m"}
        length: float = so.number("m", "Of the tube.")
        pressure_drop: float = so.number("Pa", "Pressure lost.", difference=True)

        def run(self, inlet):
            return so.Result(inlet.at(P=inlet.P - self.pressure_drop, H=inlet.H), size=self.length)

    plant = so.Flowsheet(species=["N2"]).feed("gas", {"N2": 2}, T="300 K", P="5 bar")
    plant.add("coil", Coil(length="gas.flow * 3 m / (1 mol/s)", pressure_drop="1 bar"), "gas")
    cases = {"half": {"set": {"gas.flows.N2": "1 mol/s"}}}
    study = so.Study(plant, cases=cases, metrics={"P": "cases.half.coil.P", "size": "cases.half.coil.size"})
    assert list(study.simulate().metrics) == pytest.approx([4.75e5, 6])


def test_an_adjustment_holds_a_result_at_its_design_value(load):
    held = "{vary: split.side, between: [0.1, 0.95], until: blower.flow == design.blower.flow}"
    study = load(
        f"{LOOP}cases: {{low: {{set: {{rate: 0.4}}, adjust: {{recycle: {held}}}}}}}\n"
        f"part_load: {{scale: rate, product: split.main.mass_flow, lowest: 2 %, adjust: {{recycle: {held}}}}}\n"
        "metrics: {share: cases.low.split.side.flow / blower.flow, min_load: part_load.min_load}"
    )
    metrics = study.simulate().metrics
    assert metrics["share"] == pytest.approx(0.8)
    assert metrics["min_load"] == pytest.approx(0.1, abs=3e-3)  # where the recycle reaches its bound


def test_what_a_design_specification_found_follows_its_first_guess(load):
    spec = "specs: {size: {vary: feed.mass_flows.N2, between: [1 kg/s, 9 kg/s], until: blower.mass_flow == 6 kg/s}}\n"
    cases = "cases: {same: {set: {ambient: 10 degC}}, half: {set: {rate: rate / 2}}}\n"
    study = load(LOOP + spec + cases + "metrics: {a: cases.same.feed.mass_flow, b: cases.half.feed.mass_flow}")
    assert list(study.simulate().metrics) == pytest.approx([3, 1.5])


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ("cases: {hot: {set: {ambient: 35 degC}}}", ""),
        ("cases: {hot: {set: {ambient: 35 degC}}}\noperation: {overload: 2 %}", "hot: blower: its power exceeds"),
        ("cases: {big: {set: {rate: 1.5}}}\noperation: {ratings: {blower: {overload: 1}}}", "cooler: its cooling"),
        ("cases: {hot: {set: {ambient: 35 degC}}}\noperation: {require: cooler.T <= 40 degC}", "hot: breaks cooler.T"),
        ("cases: {cold: {set: {ambient: 0 degC}}}\noperation: {require: cooler.T <= 20 degC}", "breaks cooler.T"),
        ("cases: {a: {require: power <= 0.5 * design.power}}", "in the case a: breaks power"),
        ("cases: {a: {hours: 5000 h/y}, b: {hours: 5000 h/y}}", "they take 10000 of 8000 h/y"),
        ("cases: {a: {set: {pressure: -pressure}}}", "in the case a: a parameter has no valid value"),
        ("part_load: {scale: rate, product: feed.mass_flow, require: power <= 1 W}", "at full load: breaks power"),
    ],
)
def test_a_case_can_make_the_design_infeasible(load, more, reason):
    found = load(LOOP + METRICS + more).simulate()
    assert found.feasible == (not reason)
    assert reason in found.reason


def test_a_range_in_a_case_is_searched(load):
    case = "cases: {low: {hours: 4000 h/y, set: {pressure: {range: [2, 4], unit: bar}}, require: cooler.P >= 3 bar}}\n"
    study = load(LOOP + case + "minimize: economics.operating_cost").set(pressure=4)
    front = study.run(workers=1, evaluations=60, progress=False).front
    assert front["cases.low.set.pressure"].iloc[0] == pytest.approx(3, abs=1e-3)


def test_a_size_stays_as_it_was_built_and_says_so(load):
    found = load("""
species: [H2, N2]
parameters: {area: 10 m^2}
units:
  feed: {type: Feed, flows: {H2: 1 mol/s, N2: 1 mol/s}, T: 300 K, P: 20 bar}
  skid: {type: Membrane, from: feed, area: area, permeate_P: 1 bar, permeance: {H2: 1e-8 mol/(m^2*s*Pa)}}
cases: {larger: {set: {area: 20}}, shut: {set: {skid.area: skid.area / 2}}}
metrics: {larger: cases.larger.skid.area, shut: cases.shut.skid.area}
""").simulate()
    assert list(found.metrics) == [10, 5]
    assert "in the case larger, skid: its 'area' stays as it was built" in found.warnings


def test_a_setting_that_nothing_reads_is_doubted(load):
    found = load(LOOP.replace("rate: 1 kg/s", "rate: 1 kg/s, spare: 1") + "cases: {a: {set: {spare: 2}}}").simulate()
    assert any("reads 'spare'" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("cases: {a: {set: {presure: 3}}}", "pressure"),
        ("cases: {a: {set: {pressure: 3 K}}}", "'3 K'"),
        ("cases: {a: {set: {cooler.T: 3 bar}}}", "bar"),
        ("cases: {a: {set: {cooler.Temp: 300 K}}}", "is given no number 'Temp'"),
        ("cases: {a: {set: {mode: b}}}", "Set numbers only"),
        ("cases: {a: {set: {rate: [1, 2]}}}", "a quantity, a range"),
        ("cases: {a: {hour: 1}}", "hours"),
        ("cases: {a: {hours: 2000}}", "h/y"),
        ("cases: {a: {hours: 2000 h}}", "h/y"),
        ("cases: {hot day: {}}", "name a case"),
        ("cases: [a, b]", "mapping"),
        ("cases: {a: {}}\nmetrics: {x: cases.b.plant.power}", "name a case and its result"),
        ("cases: {a: {require: economics.tac <= 1 EUR/y}}", "not known here"),
        ("operation: {ratings: {blowr: {turndown: 0.5}}}", "blower"),
        ("part_load: {product: feed.mass_flow}", "'scale' is missing"),
        ("part_load: {scale: [], product: feed.mass_flow}", "name what follows the load"),
        ("part_load: {scale: ambient, product: feed.flow}", "feed.flow"),
        ("part_load: {scale: rate, product: feed.mass_flow, set: {rate: 2}}", "scales 'rate' already"),
    ],
)
def test_a_slip_is_named_with_its_line(load, more, message):
    with pytest.raises(so.InputError, match=r"study\.yaml") as raised:
        load(LOOP + more)
    assert message in str(raised.value)


def test_a_rule_for_sizing_cannot_be_set(load):
    with pytest.raises(so.InputError, match="sizes the equipment"):
        load("extends: ammonia\ncases: {a: {set: {converter.bed1.velocity: 1 m/s}}}")


def test_cases_need_a_flowsheet(load):
    with pytest.raises(so.InputError, match="needs a flowsheet"):
        load("metrics: {a: 1}\ncases: {a: {}}")


def test_the_ammonia_loop_turns_down_further_with_a_larger_preheater(load):
    study = load(
        "extends: ammonia-renewable\nsupply: null\nvariables: {carbon_weight: null}\nrequire: null\n"
        "minimize: min_load\n"
        "metrics: {lcoa: null, co2: null, production: null, mean_load: null, wind: null, solar: null,\n"
        "  electrolyser: null, hydrogen_store: null, from_grid: null}"
    ).set(beds=3, wall_loss="5 %")
    loop = {"pressure": 160, "bed_temperature": 660, "later_temperature": 715, "purge_fraction": 0.25}
    found = [study.simulate(loop, approach=approach) for approach in (20, 30, 30.01, 30.02)]
    large, *small = (one.metrics["min_load"] for one in found)
    assert 10 < large < small[0] < 100
    assert small[2] - small[1] == pytest.approx(small[1] - small[0], rel=0.05)
    assert "preheater.cold.T" in found[0].tables["Part load"]["What limits it"].iloc[-1]


def test_the_lowest_load_does_not_leap_where_full_load_turns_infeasible(load):
    curve = "part_load: {scale: rate, product: feed.mass_flow, require: [feed.mass_flow <= %s, load >= 0.4]}"
    inside, outside = (
        load(LOOP + METRICS + "  lowest: part_load.min_load\n" + curve % most).simulate()
        for most in ("1.001 kg/s", "0.999 kg/s")
    )
    assert (inside.feasible, outside.feasible) == (True, False)
    assert [inside.metrics["lowest"], outside.metrics["lowest"]] == pytest.approx([0.4, 0.4])
