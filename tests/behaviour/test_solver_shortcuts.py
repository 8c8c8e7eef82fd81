"""The solver's three shortcuts change no result: quick passes, joint specifications, and stages taken over."""

import random
from unittest import mock

import numpy as np
import pytest

import superopt as so
from benchmarks.sampling import random_designs
from superopt.core.formulas import SOLUTION
from superopt.models.flowsheet import plan
from superopt.models.flowsheet.methods import Iteration
from superopt.models.flowsheet.quasi_newton import MODEL_PASSES
from superopt.studies.file import load_study
from superopt.thermo.state import state_table

FLUID = so.Fluid(["H2", "N2", "NH3"])
GAS, WET = (FLUID.stream([60, 20, 12], T=T, P=8e6) for T in (660, 260))
BED = {"kinetics": "ammonia-ru-rossetti", "catalyst_density": 1300, "particle_diameter": 2e-3}
UNITS = [
    so.Mixer(),
    so.Splitter(side=0.3),
    so.Heater(T=400, pressure_drop=1e5),
    so.Cooler(duty=-2e4, P=7e6),
    so.Flash(),
    so.Flash(T=250, P=5e6),
    so.Compressor(P=9e6),
    so.Compressor(P=1e6),
    so.CompressorTrain(P=2e7, stages=3),
    so.CompressorTrain(P=2e7, aftercooler=True),
    so.PackedBed(**BED, length=2, area=0.2),
    so.PackedBed(**BED, catalyst_mass=300, velocity=0.4, coolant_T=640, U=300),
    so.PackedBed(**BED, volume=0.3, diameter=0.4, T=680),
    so.MultitubularReactor(**BED, length=2, tubes=50, tube_diameter=0.05, coolant_T=640, U=300),
    so.MultitubularReactor(**BED, volume=0.2, velocity=0.5, tube_diameter=0.05, coolant_T=640, U=300),
]


@pytest.mark.parametrize("inlet", [GAS, WET, GAS.scaled(0.0)], ids=["gas", "wet", "empty"])
@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: type(unit).__name__)
def test_a_units_kernel_gives_the_outlets_of_its_run(unit, inlet):
    inlets = [inlet, GAS.at(T=300, P=7e6)] if isinstance(unit, so.Mixer) else [inlet]
    outlets = unit.run(*inlets).outlets
    table = state_table([*inlets, *[GAS] * (len(outlets) + 1)])
    rows = np.arange(len(inlets)), len(inlets) + np.arange(len(outlets))
    kernel, *numbers = unit._kernel_call(FLUID)
    status = kernel(FLUID.data, FLUID._ends, table, *rows, np.array(numbers, float), np.ones(len(table)))
    if inlet is WET and getattr(unit, "velocity", None):
        assert status  # which leaves it to `run`
    else:
        assert not status
        assert table[rows[1]] == pytest.approx(state_table(outlets), rel=1e-11)


def test_every_unit_with_a_kernel_is_compared():
    with_kernel = {cls for cls in so.Unit.members().values() if cls._kernel_call is not so.Unit._kernel_call}
    assert with_kernel == set(map(type, UNITS))


def loop(cooler=None, **more):
    plant = so.Flowsheet(species=["H2", "N2", "NH3"])
    plant.feed("feed", {"H2": 12, "N2": 4}, T=300, P=1e6)
    plant.add("makeup", so.Compressor(P=so.Range(7e6, 9e6, "Pa", name="pressure")), "feed")
    plant.add("mix", so.Mixer(), ["makeup", "circulator"])
    plant.add("heater", so.Heater(T=so.Range(640, 680, "K", name="hot")), "mix")
    plant.add("bed", so.PackedBed(**BED | more, length=4, velocity=0.5), "heater")
    plant.add("cooler", cooler or so.Cooler(T=260), "bed")
    plant.add("drum", so.Flash(), "cooler")
    plant.add("purge", so.Splitter(side=0.02), "drum.top")
    plant.add("circulator", so.Compressor(P="makeup.P"), "purge.main")
    return plant.add("warmer", so.Heater(T=so.Range(270, 290, "K", name="warm")), "drum.bottom")


def problem_of(plant, **metrics):
    return so.Study(plant, metrics={"made": "warmer.flow", "heat": "plant.heating", **metrics})._problem


def solution_of(problem, **design):
    evaluation, _, scope = problem.solve(design)
    assert evaluation.status == "ok", evaluation.reason
    return scope[SOLUTION]


@pytest.mark.parametrize("cooler", [None, so.Cooler(T="0.4 * heater.T", P="0.99 * bed.P")], ids=["plain", "reading"])
def test_quick_passes_lead_where_ordinary_ones_do_and_run_units_less_often(cooler):
    def solved():
        with mock.patch.object(so.PackedBed, "run", autospec=True, side_effect=so.PackedBed.run) as run:
            return solution_of(problem_of(loop(cooler))), run.call_count

    quick, runs = solved()
    with mock.patch.object(plan, "compiled_steps", return_value=set()):
        ordinary, all_runs = solved()
    assert runs <= 2 < all_runs == quick.passes
    assert list(quick.results) == list(ordinary.results)
    for name, stream in ordinary.streams.items():
        assert quick.streams[name].flows == pytest.approx(stream.flows, rel=1e-10)


@pytest.mark.parametrize("name", ["ammonia", "e-methanol"])
def test_the_compiled_solver_takes_the_steps_of_the_one_in_python(name):
    problem = load_study(name).problem
    designs = random_designs(problem, 12)

    def solved():
        solutions = [problem.solve(design)[2][SOLUTION] for design in designs]
        return [(solution.passes, solution.streams["mix"].H) for solution in solutions]

    compiled = solved()
    with mock.patch.object(Iteration, "_fast_forward", return_value=(1.0, np.inf, 0, MODEL_PASSES)) as skipped:
        assert solved() == compiled
    assert skipped.call_count >= len(designs)


def test_a_liquid_that_appears_only_near_the_solution_is_found():
    plant = so.Flowsheet(species=["N2", "CH4", "ethane", "propane", "butane", "hexane"])
    plant.feed("gas", {"N2": 2, "CH4": 60, "ethane": 15, "propane": 12, "butane": 7, "hexane": 2}, T=330, P=29.747e5)
    plant.add("mix", so.Mixer(), ["gas", "aftercooler"])
    plant.add("chiller", so.Cooler(T=249.96, pressure_drop=0.5e5), "mix")
    plant.add("drum", so.Flash(), "chiller")
    plant.add("heater", so.Heater(T=329.79, P=8.154e5), "drum.bottom")
    plant.add("stabilizer", so.Flash(), "heater")
    plant.add("vent", so.Splitter(side=0.08387), "stabilizer.top")
    plant.add("booster", so.Compressor(P=29.747e5), "vent.main")
    plant.add("aftercooler", so.Cooler(T=345.26), "booster")
    quick = solution_of(so.Study(plant)._problem)
    with mock.patch.object(plan, "compiled_steps", return_value=set()):
        ordinary = solution_of(so.Study(plant)._problem)
    assert quick.passes > ordinary.passes  # it did miss the liquid at first
    assert quick.streams["stabilizer.bottom"].flow == pytest.approx(ordinary.streams["stabilizer.bottom"].flow, 1e-5)
    assert quick.streams["stabilizer.bottom"].flow > 0.4


def test_a_subclass_of_a_unit_with_a_kernel_is_run_in_every_pass():
    calls = []

    class Chiller(so.Cooler):
        def run(self, inlet):
            calls.append(inlet)
            return so.Cooler(T=250).run(inlet)

    solution = solution_of(problem_of(loop(Chiller(T=300))))
    assert len(calls) >= solution.passes
    assert solution.streams["drum.top"].T == 250


@pytest.mark.parametrize("count", [1, 2])
def test_specifications_met_with_their_loop_agree_with_a_search_around_it(count):
    plant = loop().specify("feed.flows.N2", between=[3, 5], until="mix.flow.H2 == 2.5 * mix.flow.N2")
    if count == 2:
        plant.specify("cooler.T", between=[240, 290], until="purge.side.fraction.NH3 == 0.035")
    joint = solution_of(problem_of(plant))
    with mock.patch.object(plan, "solve_jointly", return_value=False):
        nested = solution_of(problem_of(plant))
    assert not joint.unmet and joint.passes < 0.8 * nested.passes
    assert joint.streams["mix"]["H2"] == pytest.approx(2.5 * joint.streams["mix"]["N2"], rel=2e-8)
    assert joint.streams["mix"].flows == pytest.approx(nested.streams["mix"].flows, rel=2e-6)


def test_only_the_stages_before_a_changed_variable_are_taken_over():
    problem = problem_of(loop())
    first = solution_of(problem)
    for design, kept in (({"warm": 285}, 9), ({"warm": 285, "hot": 650}, 2), ({"pressure": 7.5e6}, 1)):
        last, first = first, solution_of(problem, **design)
        assert sum(result is last.results[name] for name, result in first.results.items()) == kept
    assert solution_of(problem, pressure=7.5e6).results["makeup"] is not first.results["makeup"]


@pytest.mark.parametrize("name", ["ammonia-integrated", "methanol", "e-methanol"])
def test_a_walk_by_single_variables_gives_the_bits_of_each_design_alone(name):
    problem, generator = load_study(name).problem, random.Random(0)
    design = dict(problem.evaluate({}).design)
    others = random_designs(problem, 8, **{key: design[key] for key in problem.space.choices if key in design})
    for other in others:
        key = generator.choice([key for key in other if key in problem.space.ranges])
        design[key] = other[key]
        assert problem.evaluate(design) == problem.evaluate(design)  # the second is solved anew


def test_nothing_is_taken_over_from_a_users_code():
    drift = iter(np.linspace(255, 265, 1000))

    class Drifting(so.Unit):
        def run(self, inlet):
            return so.Cooler(T=self.setting[0]).run(inlet)

    class Law(so.RateLaw):
        reactions, basis, factor = ("N2 + 3 H2 -> 2 NH3",), "bed volume", [1.0]

        def rates(self, at):
            return [self.factor[0] * 20 * at.x["N2"]]

    def meddle(solution):
        solution.results["makeup"].power *= 2
        return solution.results["makeup"].power

    Drifting.setting = [0.0]
    for plant, metrics, changing in (
        (loop(Drifting()), {}, Drifting.setting),
        (loop(kinetics=Law()), {}, Law.factor),
        (loop(), {"power": meddle}, [0.0]),
    ):
        problem, found = problem_of(plant, **metrics), []
        for warm in (275, 285):
            changing[0] = next(drift) / (260 if changing is Law.factor else 1)
            found.append(problem.evaluate({"warm": warm}))
        assert found[1].status == "ok", found[1].reason
        assert found[1] == problem.evaluate({"warm": 285})
