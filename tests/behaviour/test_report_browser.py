"""The pages as a reader meets them: in Chromium, without WebGL and without a network."""

import dataclasses
import os
import shlex
import shutil
from types import SimpleNamespace

import pytest

from benchmarks.made_up_runs import made_up_run
from superopt.core.details import Arrow, Box, Chart, Details, Diagram, Series, Table
from superopt.core.files import shipped
from superopt.core.variables import OneOf, Range
from superopt.problem.evaluation import Constraint, Evaluation, Objective
from superopt.problem.problem import Problem
from superopt.problem.space import Structure
from superopt.reports.html import write_details, write_report
from superopt.reports.whatif import write_sweep, write_uncertainty
from superopt.runs.record import RunRecord
from superopt.studies.file import load_study
from superopt.studies.sweep import Axis, Sweep
from superopt.studies.uncertainty import uncertainty

FLAGS = ["--disable-gpu", "--disable-3d-apis", "--disable-background-networking", "--disable-component-update"]

# The labels of a drawing that lie on another, on a symbol's outline or off the drawing.
CLASHES = """svg => {
  const frame = svg.getBoundingClientRect();
  const boxes = (query) => [...svg.querySelectorAll(query)].map((n) => [n.textContent, n.getBoundingClientRect()]);
  const meet = (a, b) => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 1;
  const within = (a, b) => Math.min(a.left - b.left, b.right - a.right, a.top - b.top, b.bottom - a.bottom) > -1;
  const [texts, symbols] = [boxes("text"), boxes(".symbol")];
  return texts.filter(([, a]) => !within(a, frame)
    || texts.some(([, b]) => a !== b && meet(a, b))
    || symbols.some(([, b]) => meet(a, b) && !within(a, b))).map(([text]) => text);
}"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("no Chromium on the PATH; install it, or name it in the variable CHROMIUM")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def show(browser, tmp_path):
    """Writes a page and opens it. Any error or request fails the test at its end."""
    page = browser.new_page(viewport={"width": 1400, "height": 1000}, offline=True)
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )

    def opened(write, *arguments):
        write(*arguments, tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def trace(page, name, key="customdata"):
    return page.evaluate("([name, key]) => pareto.data.find((trace) => trace.name === name)[key]", [name, key])


def point_at(page, design):
    """Moves the mouse to a design of the front, and waits for its label."""
    marker = page.locator("#pareto .trace.scatter").last.locator(".point").nth(trace(page, "front").index(design))
    box = marker.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    label = page.locator("#pareto .hovertext")
    label.wait_for()
    return label.text_content()


def click(page):
    page.mouse.down()
    page.mouse.up()


def shown(page):
    return int(page.locator("#details h2").evaluate("node => node.firstChild.textContent").split()[1]) - 1


def test_clicking_shows_a_design(show):
    record = made_up_run(600)
    page = show(write_report, record)
    first, last = record.front[0], record.front[-1]
    assert page.locator(".card .why").all_text_contents() == ["Lowest cost", "Best compromise", "Highest efficiency"]
    assert trace(page, "front", "x") == [record.evaluations[design].metrics["cost"] for design in record.front]
    assert shown(page) not in (first, last)

    assert f"Design {last + 1}" in point_at(page, last)
    click(page)
    assert shown(page) == last
    details = record.details[last]
    drawn = page.locator("#details .diagram text").all_text_contents()
    assert {box.note for box in details.diagrams[0].boxes if box.note} <= set(drawn)
    assert page.locator("#details tr.total td").last.text_content() == f"{details.tables[1].rows[-1][1]:,.0f}"
    profile = page.locator("#details .chart").first.evaluate("node => node.data[0].y")
    assert profile == pytest.approx(details.charts[0].series[0].y, rel=1e-6)

    page.locator("#front tbody tr").first.click()
    assert shown(page) == first
    page.get_by_text("Next").click()
    assert shown(page) == record.front[1]
    page.reload()
    assert shown(page) == record.front[1]


def test_a_point_of_the_front_wins_over_the_designs_beneath_it(show):
    record = made_up_run(200)
    last = record.front[-1]
    best = record.evaluations[last]
    record.evaluations.append(dataclasses.replace(best, metrics={**best.metrics, "cost": best.metrics["cost"] + 1e-3}))
    page = show(write_report, record)
    assert f"Design {last + 1}" in point_at(page, last)
    click(page)
    assert shown(page) == last


def test_other_designs_are_optional_and_structures_can_be_singled_out(show):
    record = made_up_run(300)
    page = show(write_report, record)
    feasible = {n for n, e in enumerate(record.evaluations) if e.feasible}
    converged = {n for n, e in enumerate(record.evaluations) if e.status == "ok"}
    assert set(trace(page, "dominated")) == feasible - set(record.front) and not trace(page, "infeasible")
    page.check("#infeasible")
    page.uncheck("#dominated")
    assert set(trace(page, "infeasible")) == converged - feasible and not trace(page, "dominated")

    page.locator("#legend button").first.click()
    designs = [record.evaluations[design].design for design in trace(page, "front")]
    assert len({(d["catalyst"], d["compressors"], d["reactors"]) for d in designs}) == 1
    assert str(len(designs)) == page.locator("#legend .count").first.text_content()
    page.select_option("#x", label="pressure")
    page.select_option("#color", label="hazard")
    assert trace(page, "front", "x") == [design["pressure"] for design in designs]
    framed = page.evaluate("pareto.layout.xaxis.range")
    page.evaluate("Plotly.relayout(pareto, {'xaxis.range': [100, 101]}).then(() => {})")
    page.locator("#pareto .modebar-btn").last.click()
    assert page.evaluate("pareto.layout.xaxis.range") == pytest.approx(framed)

    page.locator("#failures tr", has_text="did not converge").locator("button").click()
    assert "in 200 passes" in page.locator("#details .notice").text_content()
    words = shlex.split(page.locator("#details pre").text_content())
    assert words[:3] == ["superopt", "simulate", "made-up.yaml"]
    assert words[4::2] == [f"{name}={value}" for name, value in record.evaluations[shown(page)].design.items()]


def test_three_objectives_have_parallel_coordinates(show):
    record = made_up_run(300, objectives=3)
    page = show(write_report, record)
    lines = page.evaluate("parallel.data.flatMap((trace) => trace.customdata)")
    assert set(lines) == set(record.front)
    page.locator(".card", has_text="Highest efficiency").click()
    assert page.evaluate("parallel.data.at(-1).y[1]") == 1
    safest = min(record.front, key=lambda design: record.evaluations[design].metrics["hazard"])
    page.locator("#parallel").scroll_into_view_if_needed()
    hazard_axis = page.locator("#parallel .layer-above .shapelayer path").nth(2).bounding_box()
    page.mouse.move(hazard_axis["x"], hazard_axis["y"] - 2)
    page.locator("#parallel .hovertext").wait_for()
    click(page)
    assert shown(page) == safest


def test_two_designs_stand_side_by_side(show):
    record = made_up_run(200)
    page = show(write_report, record)
    first, last, chosen = record.front[0], record.front[-1], shown(page)

    def costs():
        cells = page.locator("#comparison .changes tbody tr").first.locator("td").all_text_contents()
        return [float(cell) for cell in cells[2:5]]

    def expected(*designs):
        left, right = (record.evaluations[design].metrics["cost"] for design in designs)
        return pytest.approx([left, right, right - left], rel=1e-3)

    assert costs() == expected(first, last) and page.locator("#comparison .diagram").count() == 2
    assert page.locator("#comparison tr.worse").count() == page.locator("#comparison tr.better").count() == 1
    page.get_by_role("button", name="Compare").click()
    assert costs() == expected(last, chosen)
    page.select_option("#left", str(first))
    assert costs() == expected(first, chosen)


def test_a_design_has_its_costs_energy_and_fractions_and_its_drawing_zooms(show):
    _, evaluation, details = load_study("ammonia").problem.simulate({})
    page = show(write_details, "ammonia", details)
    bars = page.locator(".costs").evaluate("node => node.data.flatMap((trace) => trace.x)")
    assert sum(bars) == pytest.approx(evaluation.metrics["lcoa"], rel=1e-6)
    heights = "nodes => nodes.reduce((sum, node) => sum + node.getBBox().height, 0)"
    entering, leaving = (page.locator(f".sankey .{end} rect").evaluate_all(heights) for end in ("entering", "leaving"))
    assert entering == pytest.approx(leaving, rel=0.01) and entering > 300
    page.get_by_text("Mass fractions").click()
    assert page.locator(".streams tbody tr").first.locator("td").all_text_contents()[-3:] == ["0.17755", "0.82245", "0"]

    page.set_viewport_size({"width": 400, "height": 800})
    page.reload()
    drawing, frame = page.locator(".diagram svg"), page.locator(".diagram")
    opened = drawing.bounding_box()["width"]
    page.get_by_title("Zoom in").click()
    assert drawing.bounding_box()["width"] == pytest.approx(1.4 * opened, abs=1)
    scrolled, box = frame.evaluate("node => node.scrollLeft"), frame.bounding_box()
    page.mouse.move(200, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(150, box["y"] + 20)
    page.mouse.up()
    assert frame.evaluate("node => node.scrollLeft") == pytest.approx(scrolled + 50, abs=1)
    page.get_by_text("Fit", exact=True).click()
    assert drawing.bounding_box()["width"] == pytest.approx(box["width"], abs=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 400


def all_failed():
    failed = [Evaluation.failed(e.design, "it broke", "it broke at 3 K") for e in made_up_run(5).evaluations]
    return dataclasses.replace(made_up_run(0), evaluations=failed, state="stopped")


FORMS = {
    "one objective": (lambda: made_up_run(200, 1), "Lowest cost", {"pareto", "history", "evidence"}),
    "one structure": (lambda: made_up_run(50, 1, 1), "Lowest cost", {"pareto", "history"}),
    "one design": (lambda: made_up_run(1, 1, 1, 0), "Flowsheet", set()),
    "none feasible": (lambda: made_up_run(50, infeasible=1), "No design is feasible", {"pareto", "evidence"}),
    "none converged": (all_failed, "it broke at 3 K", {"evidence"}),
    "none evaluated": (lambda: dataclasses.replace(made_up_run(0), state="interrupted"), "was interrupted", set()),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_run_has_a_fitting_form(show, form):
    make, words, parts = FORMS[form]
    page = show(write_report, make())
    assert words in page.locator("main").inner_text()
    assert {part for part in ("pareto", "parallel", "history", "evidence") if page.locator(f"#{part}").count()} == parts


def test_a_hundred_thousand_evaluations_fit_in_15_megabytes(show, tmp_path):
    record = made_up_run(100_000, objectives=3)
    bulk = Series("long", range(10_000), range(10_000))
    for details in record.details.values():
        details.charts.append(Chart("A long profile", "x", "y", [bulk]))
    page = show(write_report, record)
    assert (tmp_path / "page.html").stat().st_size < 15e6
    assert trace(page, "front") == list(record.front)
    page.locator(".card").last.click()
    assert "A long profile" in page.locator("#details").inner_text()


MARKUP = "<i>a</i>&lt;%{x}"
CLOSING = '</script><!--<script>"\'<b id="taken">{{ 7 * 7 }}$x$'


def assert_no_markup(page):
    assert page.locator("#taken, main i, main tspan[style*=italic]").count() == 0


def test_users_text_stays_text(show):
    first, second, choice, variable = (f"{MARKUP}{n}" for n in range(4))
    details = Details(
        warnings=[CLOSING],
        streams={CLOSING: {"flows": {MARKUP: 1.0, CLOSING: 1.0}}},
        energy_flows=[(MARKUP, "power", 1e3), (CLOSING, "heat", -1e3)],
        tables=[Table(CLOSING, [MARKUP, "b"], [[CLOSING, float("nan")], ["c", float("inf")]])],
        charts=[Chart(CLOSING, MARKUP, MARKUP, [Series(MARKUP, [0, None, 1], [0, None, 1], labels=[MARKUP] * 3)] * 2)],
        diagrams=[Diagram(CLOSING, [Box(MARKUP, CLOSING, CLOSING)], [Arrow(MARKUP, CLOSING, MARKUP)])],
    )
    costs = [[name, "pump", 1.0, 1.0, None, 50.0] for name in (MARKUP, "Total")]
    details.tables.append(Table("Cost breakdown", ["Item", "Kind", "", "Annual [<i>]", "", ""], costs))
    options = [MARKUP, CLOSING]
    designs = [{choice: option, variable: 0.5 * n} for n, option in enumerate(options)]
    results = [Evaluation(design, "ok", {first: n, second: -n, "c": n}) for n, design in enumerate(designs)]
    record = RunRecord(
        CLOSING,
        CLOSING,
        {choice: OneOf(*options), variable: Range(0, 1)},
        [Structure(n, {choice: option}, (variable,)) for n, option in enumerate(options)],
        {first: MARKUP, second: "", "c": ""},
        [Objective(first, 1), Objective(second, 1), Objective("c", 1)],
        [Constraint(CLOSING), Constraint("")],
        details.diagrams[0],
        [*results, Evaluation.failed(designs[0], CLOSING, CLOSING)],
        [0, 1],
        {0: details, 1: details},
        provenance={"command": CLOSING, "study": CLOSING, "settings": {MARKUP: CLOSING}},
        descriptions={second: f"<i>b</i>. {CLOSING}"},
    )
    page = show(write_report, record)
    assert page.locator("h1").text_content() == page.locator("#details li").text_content() == CLOSING
    assert page.locator("#pareto .xtitle").text_content() == f"{first} [{MARKUP}]"
    assert page.locator("#details .legendtext").first.text_content() == MARKUP
    assert f"{first}: 1 {MARKUP}" in point_at(page, 1)
    assert_no_markup(page)
    assert shlex.split(page.locator("#details pre").text_content())[2:5] == [CLOSING, "--set", f"{MARKUP}={CLOSING}"]
    page.select_option("#y", label="Structure")
    page.select_option("#color", label=first)
    assert_no_markup(page)

    axes = [Axis(MARKUP, MARKUP, options), Axis(variable, "", [MARKUP])]
    study = SimpleNamespace(name=CLOSING, metric_units=record.metric_units, objectives=record.objectives)
    assert_no_markup(show(write_sweep, Sweep(study, axes, results, {})))
    assert page.locator(".xtick").first.text_content() == MARKUP


@pytest.mark.parametrize("name", shipped("flowsheets"))
def test_no_labels_overlap_in_a_shipped_study(show, name, monkeypatch):
    monkeypatch.setattr("superopt.Supply.details", lambda *_: Details())  # it is slow, and draws no diagram
    problem = load_study(name).problem
    diagrams, seen = list(filter(None, [problem.superstructure()])), set()
    # The default design, then enough structures to see each option; the last ones tend to be the largest.
    default = problem.space.structure_of({})
    for structure in filter(None, [default, *problem.space.structures[::-1]]):
        if not diagrams[1:] or not seen.issuperset(structure.choices.items()):
            seen.update(structure.choices.items())
            diagrams += problem.inspect(structure.choices)[1].diagrams
    page = show(write_details, name, Details(diagrams=diagrams))
    drawings = page.locator(".diagram svg").all()
    assert len(drawings) == len(diagrams) > 0
    for drawing, diagram in zip(drawings, diagrams, strict=True):
        assert drawing.locator(".symbol").count() >= len(diagram.boxes) > 0
        assert drawing.evaluate(CLASHES) == []
    drawings[0].evaluate("svg => svg.append(svg.querySelector('text').cloneNode(true))")
    assert len(drawings[0].evaluate(CLASHES)) == 2


@pytest.mark.parametrize(("columns", "kind"), [(3, "scatter"), (10, "heatmap")])
def test_a_sweep_puts_each_value_in_its_place(show, columns, kind):
    xs, ys = list(range(12)), list(range(columns, 0, -1))
    results = [Evaluation({}, "ok", {"f": 100.0 * x + y, "same": 1.0}) for x in xs for y in ys]
    results[-1] = Evaluation.failed({}, "it broke", "it broke")
    study = SimpleNamespace(name="grid", metric_units={"f": "", "same": ""}, objectives=[])
    page = show(write_sweep, Sweep(study, [Axis("x", "K", xs), Axis("y", "", ys)], results, {}))
    drawn = page.locator(".plot").evaluate("node => node.data[0]")
    assert drawn.get("type", "scatter") == kind
    assert (drawn["z"][0] if kind == "heatmap" else drawn["y"]) == [100 * x + 1 for x in xs[:-1]] + [None]
    assert "it broke" in page.locator("#failures").inner_text()


def test_an_uncertainty_page_ranks_the_parameters(show):
    problem = Problem(parameters={"small": 1, "large": 1}, metrics={"f": "small + 3 * large"}, minimize="f")
    page = show(write_uncertainty, uncertainty(problem, {"small": (0, 2), "large": (0, 2)}, samples=64, workers=1))
    histogram, indices = (chart.evaluate("node => node.data") for chart in page.locator(".chart").all())
    assert sum(histogram[0]["y"]) == pytest.approx(100)
    assert indices[1]["x"] == pytest.approx([0.9, 0.1], abs=0.05)
    assert page.locator(".chart").last.locator(".ytick").all_text_contents() == ["large", "small"]
