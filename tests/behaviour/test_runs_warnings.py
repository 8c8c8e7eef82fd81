import json

from benchmarks.made_up_runs import made_up_run
from superopt.core.details import Details
from superopt.runs.summary import front_warnings, warnings_text
from tests.running import write_study


def test_warnings_that_differ_in_their_numbers_are_one_group_and_other_units_are_not():
    record = made_up_run(200)
    bound = f"{next(iter(record.variables))} sits on its upper bound, 2"
    warnings = [
        [bound, "bed1: 812.5 K is above the limit of 800 K", "E-101: an area of 1,200 m2 is extrapolated"],
        [bound, "bed1: 1e+03 K is above the limit of 800 K", "E-102: an area of 1,300 m2 is extrapolated"],
        [bound, "bed2: 805 K is above the limit of 800 K", "bed2: 806 K is above the limit of 800 K"],
    ]
    record.details = {index: Details(warnings=own) for index, own in zip(record.front, warnings, strict=False)}
    found = front_warnings(record)
    assert [tuple(entry.values()) for entry in found["warnings"]] == [
        (warnings[0][1], 2), (warnings[0][2], 1), (warnings[1][2], 1), (warnings[2][2], 1), (bound, 3)
    ]  # fmt: skip
    assert warnings_text(record).startswith(f"Warnings of 3 of the front's {len(record.front)} designs:\n  2 × bed1")


def test_a_run_ends_with_the_warnings_of_its_front_and_keeps_them(tmp_path, cli):
    text = "variables: {x: {range: [0, 1]}, y: {range: [1, 2]}}\nmetrics: {f: x + y, g: y - x}\nminimize: [f, g]"
    done = cli("run", write_study(tmp_path, text), "--out", tmp_path, "--evaluations", 120, "--workers", 1)
    summary = json.loads((tmp_path / "summary.json").read_text())
    # Within a ten-thousandth of its range, a variable counts as on its bound.
    rows = (tmp_path / "front.csv").read_text().splitlines()[1:]
    on_bound = sum(float(row.split(",")[1]) < 1.0001 for row in rows)
    assert summary["warnings"][0] == {"warning": "y sits on its lower bound, 1", "designs": on_bound}
    assert summary["designs_examined"] == summary["front"] >= on_bound > 1
    assert f"  {on_bound} × y sits on its lower bound, 1\n" in done.out
    assert cli("report", tmp_path, "--json").json["warnings"] == summary["warnings"]
