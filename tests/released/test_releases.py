"""What was written against a release keeps working. Each folder here holds one release's files, unchanged."""

import csv
import gzip
import json
import re
from pathlib import Path

import pytest

import superopt as so
from superopt.core.files import PACKAGE
from tests.manual import run_page, run_python, runnable
from tests.released.surface import surface

HERE = Path(__file__).parent
FIRST, SECOND, THIRD = RELEASES = (HERE / "5945457", HERE / "2bb313f", HERE / "119ae23")
METRICS = {
    f"{release.name}/{name}": metrics
    for release in RELEASES
    for name, metrics in json.loads((release / "metrics.json").read_text()).items()
}
# How far a result may have moved, where docs/upgrading.md lists it as corrected.
CORRECTED = {
    "5945457/flowsheets/ammonia-integrated.yaml": {"exchanger_area": 0.1, "*": 0.01},
    "5945457/flowsheets/e-methanol.yaml": {"lcom": 0.001, "efficiency": 0.005},
    "5945457/flowsheets/chlorobenzene.yaml": {"tac": 0.003, "reboiler_duty": 0.015, "condenser_duty": 0.015},
}
# Defaults that are left to the site, and fall back to the released value without one.
FROM_THE_SITE = {("synthesize_network", "area_exponent")}


def differs_today(path):
    today = PACKAGE.parent / path.parent.name / path.name
    return not today.exists() or runnable(today) != runnable(path)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_name_argument_default_and_flag_is_still_there(release):
    today, lost = surface(), []
    for name, arguments in json.loads((release / "surface.json").read_text()).items():
        for argument, old in arguments.items():
            new = today.get(name, {}).get(argument)
            # Sections reach Study as further keywords.
            if name == "Study" and argument in ("economics", "energy", "heat", "safety"):
                assert so.Study(**{argument: None})
            elif (name, argument) in FROM_THE_SITE:
                assert new is not None
            elif new is None or any(new[key] != value for key, value in old.items() if value not in (None, "required")):
                lost.append(f"{name}: {argument} was {old}, is {new}")
        demanded = [key for key, new in today.get(name, {}).items() if new.get("default") == "required"]
        lost += [f"{name} needs {key}" for key in demanded if arguments.get(key, {}).get("default") != "required"]
    assert lost == []


@pytest.mark.parametrize("name", METRICS)
def test_a_released_study_gives_its_results(name):
    solved = so.Study.load(HERE / name).simulate()
    assert solved.status == "ok"
    moved = {"*": 1e-6} | CORRECTED.get(name, {})
    for metric, value in METRICS[name].items():
        assert solved.metrics[metric] == pytest.approx(value, rel=moved.get(metric, moved["*"]), abs=1e-9), metric


def test_without_a_site_an_exchangers_cost_is_linear_in_its_area():
    streams = [so.HeatStream.linear("hot", 400, 350, 1e3, 500), so.HeatStream.linear("cold", 300, 350, 1e3, 500)]
    utilities = [so.Utility.priced("steam", 500, 499, 80, 5000), so.Utility.priced("water", 280, 290, 20, 1000)]
    network = so.synthesize_network(streams, utilities, dtmin=10, fixed_cost=0, area_cost=100, seconds=0.2)
    # 50 kW across 50 K at 250 W/(m² K) takes 4 m².
    assert network.tac == pytest.approx(400, rel=1e-3)


def test_the_slow_released_studies_load():
    slow = {path for path in HERE.rglob("*.yaml") if path.relative_to(HERE).as_posix() not in METRICS}
    slow = {path for path in slow if path.name != "hda-kinetics.yaml"}
    assert slow and all(len(so.Study.load(path).structures) for path in slow)


# A program that is still in today's manual, word for word, is run there.
@pytest.mark.parametrize(
    "page", sorted(filter(differs_today, HERE.glob("*/docs/*.md"))), ids=lambda page: f"{page.parts[-3]}/{page.name}"
)
def test_the_code_of_a_released_page_runs(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    run_page(page, tmp_path, cli)


def test_the_released_script_runs(tmp_path):
    assert "tube" in run_python(FIRST / "examples" / "isomerization" / "run.py", "40", folder=tmp_path)


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda release: release.name)
def test_a_stored_run_of_a_shipped_study_opens_whole_and_goes_on(release, tmp_path, cli):
    def front(path):
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    (tmp_path / "run.sqlite").write_bytes(gzip.decompress((release / "ammonia.sqlite.gz").read_bytes()))
    assert cli("report", tmp_path).status == 0
    assert front(tmp_path / "front.csv") == front(release / "ammonia-front.csv")
    stored = so.Run.open(tmp_path).evaluations
    extended = cli("run", "ammonia", "--out", tmp_path, "--evaluations", 170, "--workers", 1, "--no-explain")
    assert extended.status == 0, extended.err
    now = so.Run.open(tmp_path).evaluations
    assert len(stored) == 150 and len(now) == 170 and now.iloc[:150][stored.columns].equals(stored)


def test_a_plug_ins_section_keeps_a_name_that_became_a_key(tmp_path):
    water = SECOND / "examples" / "water"
    for name in ("study.yaml", "cooling_tower.py"):
        text = (water / name).read_text(encoding="utf-8").replace('section = "water"', 'section = "display"')
        (tmp_path / name).write_text(
            re.sub(r"(?m)^water:|\bwater\.(?=\w)", lambda m: f"display{m[0][-1]}", text), "utf-8"
        )
    assert "display:" in (tmp_path / "study.yaml").read_text(encoding="utf-8")
    solved = so.Study.load(tmp_path / "study.yaml").simulate()
    assert dict(solved.metrics) == pytest.approx(METRICS["2bb313f/examples/water/study.yaml"])

    class Streams(so.Analysis):
        section, reports = "display", {"count": ""}

        def run(self, plant):
            return so.Findings({"count": len(plant.streams)})

    plant = so.Flowsheet(species=["N2"])
    plant.feed("gas", {"N2": 1.0}, T=300, P=1e5)
    assert so.Study(plant, display=Streams(), metrics={"n": "display.count"}).simulate().metrics["n"] == 1
