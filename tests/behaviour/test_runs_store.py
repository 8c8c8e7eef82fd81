import csv
import json
import math
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from superopt.core.errors import InputError
from superopt.runs.folder import locked
from superopt.runs.pool import Pool
from superopt.runs.resuming import USUAL_CHECK
from superopt.runs.run import open_run, run_study
from superopt.runs.store import Store
from superopt.runs.tables import designs_table
from superopt.studies.file import load_study
from tests.running import MODEL, STUDY, command, is_gone, lines_of, start, wait_for, write_study

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
VERSION_1, VERSION_2 = (Path(__file__).parent / "data" / f"store-version-{n}.sqlite" for n in (1, 2))
BUDGET = ("--evaluations", 400)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The study, and the folder of an undisturbed run on one worker."""
    study = write_study(tmp_path_factory.mktemp("reference"))
    assert command("run", study, "--out", study.parent / "run", "--workers", 1, *BUDGET) == 0
    return study, study.parent / "run"


@pytest.fixture(scope="module")
def pool():
    with Pool(2) as opened:
        yield opened


def same_tables(one, other):
    return all((one / name).read_bytes() == (other / name).read_bytes() for name in ("front.csv", "evaluations.csv"))


def run(study, folder, pool, restart=False, **flags):
    loaded = load_study(study)
    return run_study(loaded.problem, loaded.search.overridden(**flags), folder, workers=pool, restart=restart)


def test_a_run_writes_its_outputs(reference):
    _, folder = reference
    names = {"run.sqlite", "front.csv", "evaluations.csv", "summary.json", "report.html", ".lock"}
    assert {path.name for path in folder.iterdir()} == names
    rows = list(csv.DictReader((folder / "evaluations.csv").open()))
    summary = json.loads((folder / "summary.json").read_text())
    assert len(rows) == summary["evaluations"] == 400
    assert all((row["extra"] == "") == (row["kind"] == "a") for row in rows)
    failed = sum(0.5 < float(row["x"]) < 0.53 for row in rows)
    assert failed and summary["failures"] == {"the function raised ValueError": failed}
    cheapest = min(float(row["cost [EUR/kg]"]) for row in rows if row["feasible"] == "true")
    assert summary["extremes"]["cost"]["metrics"]["cost"] == cheapest


@posix
def test_five_kills_lose_only_evaluations_in_flight(reference, tmp_path):
    study, undisturbed = reference
    log, chance = tmp_path / "calls.log", random.Random(5)
    arguments = ("run", study, "--out", tmp_path / "run", "--workers", 2, *BUDGET)
    environment = os.environ | {"CALL_LOG": str(log), "PAUSE": "0.031"}  # slow enough to go one to a batch
    for _ in range(5):
        target = len(lines_of(log)) + USUAL_CHECK[0] + chance.randint(3, 40)
        process = start(*arguments, env=environment)
        wait_for(lambda target=target: len(lines_of(log)) >= target)
        family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        process.kill()
        process.wait()
        wait_for(lambda family=family: all(map(is_gone, family)))
    killed = open_run(tmp_path / "run")
    assert killed.state == "interrupted" and killed.front
    checked = USUAL_CHECK[0]
    assert len(lines_of(log)) - len(killed.evaluations) <= 5 * 2 + 4 * checked
    before = len(lines_of(log))
    assert start(*arguments, env=environment | {"PAUSE": "0"}).wait() == 0
    assert len(lines_of(log)) - before == 400 - len(killed.evaluations) + checked
    assert same_tables(tmp_path / "run", undisturbed)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_tables(reference, tmp_path):
    distributed = pytest.importorskip("distributed")
    study, undisturbed = reference
    log, copy = tmp_path / "calls.log", write_study(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    environment = {"CALL_LOG": str(log), "PAUSE": "0.004"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, env=environment, **options) as cluster:
        process = start("run", copy, "--out", tmp_path / "run", "--scheduler", cluster.scheduler_address, *BUDGET)
        wait_for(lambda: len(lines_of(log)) >= 60)
        # Whoever replaces the worker can get the plug-in from the run alone.
        (tmp_path / "model.py").unlink()
        psutil.Process(cluster.workers[0].pid).kill()
        assert len(lines_of(log)) < 400
        assert process.wait() == 0
    for name in ("front.csv", "evaluations.csv"):
        expected = (undisturbed / name).read_text().replace(str(study.parent), str(tmp_path))
        assert (tmp_path / "run" / name).read_text() == expected


@posix
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_writes_the_front_so_far(tmp_path, ending):
    hanging = MODEL.replace("    x = ", "    if len(open(log).readlines()) > 30:\n        time.sleep(600)\n    x = ")
    study, log = write_study(tmp_path, model=hanging), tmp_path / "calls.log"
    environment = os.environ | {"CALL_LOG": str(log)}
    process = start("run", study, "--workers", 1, "--json", cwd=tmp_path, env=environment, stdout=-1, stderr=-1)
    wait_for(lambda: len(lines_of(log)) > 30)
    os.killpg(process.pid, ending)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in err and "resume" in err
    summary = json.loads(out)
    assert summary["state"] == "interrupted" and summary["evaluations"] >= 20
    assert len(lines_of(tmp_path / "results/study/front.csv")) == summary["front"] + 1 > 1


@posix
def test_a_full_disk_is_named_and_leaves_the_store_readable(reference, tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (120_000, 120_000))

    study, undisturbed = reference
    process = start("run", study, "--out", tmp_path, "--evaluations", 5000, preexec_fn=limit, stderr=subprocess.PIPE)
    _, err = process.communicate()
    assert process.returncode == 1 and "free some space" in err and "Traceback" not in err
    stored = open_run(tmp_path).evaluations
    assert stored and all(evaluation in open_run(undisturbed).evaluations for evaluation in stored[:20])


def test_a_larger_budget_extends_and_a_smaller_one_drops_nothing(reference, tmp_path, pool):
    study, undisturbed = reference
    run(study, tmp_path, pool, evaluations=133)
    assert run(study, tmp_path, pool, evaluations=400).evaluations == open_run(undisturbed).evaluations
    assert len(run(study, tmp_path, pool, evaluations=50).evaluations) == 400


@pytest.mark.parametrize(
    ("study", "model", "flags", "named"),
    [
        (STUDY.replace("2 EUR/kg", "2.5 EUR/kg"), MODEL, {}, r'price.value: was "2 EUR/kg", is now "2.5 EUR/kg"'),
        (STUDY.replace("[20, 120]", "[20, 110]"), MODEL, {}, "T.upper: was 120.0, is now 110.0"),
        (STUDY, MODEL.replace("0.1)", "0.2)"), {}, r"call: was .simulate \(code"),
        (STUDY, MODEL, {"seed": 2}, "seed: was 1, is now 2"),
    ],
    ids=["price", "bound", "plug-in", "seed"],
)
def test_a_change_is_named_and_refused_until_a_restart(tmp_path, pool, study, model, flags, named):
    first = run(write_study(tmp_path), tmp_path / "run", pool, evaluations=30)
    changed = write_study(tmp_path, study, model)
    with pytest.raises(InputError, match=named):
        run(changed, tmp_path / "run", pool, **flags)
    assert len(run(changed, tmp_path / "run", pool, restart=True, evaluations=20, **flags).evaluations) == 20
    assert open_run(tmp_path / "run/previous-1").evaluations == first.evaluations


def test_comments_and_limits_may_change(tmp_path, pool):
    first = run(write_study(tmp_path), tmp_path / "run", pool, evaluations=30)
    edited = write_study(tmp_path, f"# A note\ndescription: New\n{STUDY}", f"# A note\n{MODEL}")
    assert run(edited, tmp_path / "run", pool, evaluations=40, time_limit="1 min").evaluations[:30] == first.evaluations


def test_a_second_run_on_a_folder_is_refused(reference, tmp_path, pool):
    with locked(tmp_path / ".lock", tmp_path), pytest.raises(InputError, match="another run is using"):
        run(reference[0], tmp_path, pool, restart=True)


@pytest.mark.parametrize(("store", "pieces"), [(VERSION_1, 0), (VERSION_2, 4)], ids=["1", "2"])
def test_a_store_of_each_version_opens_without_its_study(tmp_path, capsys, store, pieces):
    shutil.copy(store, tmp_path / "run.sqlite")
    record = open_run(tmp_path)
    assert len(record.evaluations[record.front[0]].pieces) == pieces
    assert (len(record.evaluations), record.state, record.provenance["seed"]) == (40, "finished", 1)
    frame = designs_table(record, record.front).frame()
    assert len(frame) > 3 and frame.attrs["units"]["T"] == "degC"
    assert list(frame["cost"]) == pytest.approx(list(2 * frame["x"]))
    assert record.details[record.front[0]].tables[0].columns == ["item", "cost [EUR/kg]"]
    assert command("report", tmp_path) == 0
    assert "best compromise" in capsys.readouterr().out and (tmp_path / "report.html").exists()


def test_stores_that_cannot_be_read_are_named(tmp_path):
    with pytest.raises(InputError, match="holds no run"):
        open_run(tmp_path)
    (tmp_path / "run.sqlite").write_text("not a database " * 100)
    with pytest.raises(InputError, match="damaged"):
        open_run(tmp_path)
    shutil.copy(VERSION_1, tmp_path / "run.sqlite")
    sqlite3.connect(tmp_path / "run.sqlite").execute("PRAGMA user_version = 3").connection.close()
    with pytest.raises(InputError, match=r"has format 3.*Upgrade"):
        open_run(tmp_path)


def test_report_asks_for_the_folder_when_given_an_output(reference):
    with pytest.raises(InputError, match="Name its folder"):
        open_run(reference[1] / "report.html")


def test_report_completes_the_details_of_a_killed_run(tmp_path, pool):
    study = tmp_path / "algebra.yaml"
    study.write_text("variables: {x: {range: [0, 1]}}\nmetrics: {f: x, g: 1 - x}\nminimize: [f, g]")
    loaded = load_study(study)
    settings = loaded.search.overridden(evaluations=20)
    whole = run_study(loaded.problem, settings, tmp_path, workers=pool, source=loaded.source)
    with sqlite3.connect(tmp_path / "run.sqlite") as store:
        store.execute("DELETE FROM details")
    store.close()
    assert not open_run(tmp_path).details
    assert open_run(tmp_path, lambda source: load_study(source).problem).details == whole.details != {}


def test_with_nothing_feasible_the_least_violating_design_is_shown(tmp_path, capsys):
    study = write_study(tmp_path, STUDY.replace("T >= 25 degC", "cost >= 10"))
    assert command("run", study, "--out", tmp_path / "run", "--workers", 1) == 1
    out, err = capsys.readouterr()
    dearest = max(e.metrics["cost"] for e in open_run(tmp_path / "run").evaluations if e.status == "ok")
    assert "least violating" in out and f"{dearest:.5g}" in out and "breaks cost >= 10" in err


def test_a_constraint_that_the_ranges_cannot_meet_is_named_without_simulating(tmp_path, capsys):
    study = write_study(tmp_path, STUDY.replace("T >= 25 degC", "T >= 200 degC"))
    assert command("run", study, "--out", tmp_path / "run", "--workers", 1) == 1
    assert "breaks T >= 200 degC: such a design is not simulated" in capsys.readouterr().err


def test_the_store_keeps_every_bit_and_any_text(tmp_path):
    numbers = [0.1 + 0.2, 5e-324, 1.7976931348623157e308, -0.0, 1e22, 3.0, 7, math.inf, -math.inf]
    details = {1: {"numbers": [*numbers, np.float64(1 / 3), np.arange(2.0)], "nan": math.nan}, 2: {"é\udcff": "</\0"}}
    with Store(tmp_path / "run.sqlite", write=True) as store:
        store.add_details(details)
    with Store(tmp_path / "run.sqlite", write=False) as store:
        found = store.details([1, 2])
    assert repr(found[1]["numbers"]) == repr([*numbers, 1 / 3, [0.0, 1.0]])
    assert math.isnan(found[1]["nan"])
    assert found[2] == details[2]
