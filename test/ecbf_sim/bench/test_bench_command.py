"""``ecbf bench`` compares like with like, and says so when something is wrong or missing."""

import json

import numpy as np
import pytest

from ecbf_cli import bench
from ecbf_cli.main import main
from ecbf_sim.bench import contenders, table
from ecbf_sim.bench.problems import Case, make_workload
from ecbf_sim.bench.race import fastest_unreduced, violation
from ecbf_sim.bench.results import Figures, Result, list_cases, measure

SMALL = [Case("clustered", 5, 3), Case("surrounding", 6, 2, 3)]


@pytest.fixture
def run_small(monkeypatch, tmp_path, capsys):
    def run():
        monkeypatch.setattr(bench, "list_cases", lambda _: SMALL)
        return main(["bench", "--quick", "--out", str(tmp_path)]), capsys.readouterr().out

    return run


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("layout", ["clustered", "surrounding", "stagewise", "unrelated"])
def test_every_solver_finds_the_same_optimum_with_rows_active(layout, dimension):
    result = measure(Case(layout, 13, 6, dimension), steps=15, seconds=60)
    assert result.active >= 1
    assert not result.faults
    assert result.solvers["daqp"].error < 1e-5
    assert result.solvers["osqp"].error < 1e-3


def test_clustered_normals_share_a_half_plane_and_surrounding_ones_do_not():
    for layout, one_sided in [("clustered", True), ("surrounding", False)]:
        normals = make_workload(Case(layout, 25, 10), 1).steps[0][1]
        angles = np.sort(np.arctan2(normals[..., 1], normals[..., 0]))
        gaps = np.diff(angles, append=angles[:, :1] + 2 * np.pi).max(axis=1)
        assert ((gaps > np.pi) == one_sided).all()


def test_the_default_run_holds_the_papers_sweeps():
    sizes = {(case.rows, case.stages) for case in list_cases(False) if case.layout == "clustered"}
    assert {(rows, 1) for rows in (13, 25, 50, 100, 200, 400)} <= sizes
    assert {(13, stages) for stages in (1, 5, 10, 20, 40)} <= sizes


def test_it_writes_a_table_figures_and_a_plot(run_small, tmp_path):
    code, printed = run_small()
    assert code == 0
    assert (tmp_path / "bench.md").read_text() in printed
    assert "6 x 2 in 3D" in printed
    results = json.loads((tmp_path / "bench.json").read_text())["results"]
    assert list(results[0]["solvers"]) == ["exact", "cone", "daqp", "quadprog", "osqp"]
    assert (tmp_path / "bench.png").read_bytes().startswith(b"\x89PNG")
    assert run_small()[0] == 2  # the folder is in use now


def test_what_is_not_installed_is_named(run_small, monkeypatch):
    for module in (contenders, bench):
        monkeypatch.setattr(module, "find_spec", lambda name: name == "osqp" or None)
    code, printed = run_small()
    assert code == 0
    assert "pip install daqp quadprog" in printed
    assert "pip install matplotlib" in printed
    assert "not compared" in printed


@pytest.mark.parametrize("damage", [1e-4, np.nan])
def test_a_wrong_answer_fails_the_run(run_small, monkeypatch, damage):
    honest = contenders.Reduced.prepare
    monkeypatch.setattr(bench, "find_spec", lambda _: None)
    monkeypatch.setattr(
        contenders.Reduced, "prepare", lambda self, step: lambda: honest(self, step)() + damage
    )
    code, printed = run_small()
    assert code == 1
    assert "WRONG: exact missed the optimum" in printed
    assert "WRONG: exact left a row" in printed


def test_a_loss_is_shown():
    medians = {"exact": 2e-6, "cone": 0.5e-6, "daqp": 1e-6, "osqp": 8e-6}
    solvers = {name: Figures(time, time, time, 200, 0.0, 0.0) for name, time in medians.items()}
    cells = [cell.strip() for cell in table.line(Result(SMALL[0], 1.0, solvers)).split("|")]
    assert cells[-4:-1] == ["0.50 (loss)", "2.0", "4.0"]


def test_the_fastest_unreduced_solver_is_one_that_meets_the_rows():
    workload = make_workload(SMALL[0], 10)
    name, timing = fastest_unreduced(workload)
    assert name in contenders.UNREDUCED
    assert violation(workload, timing) < 1e-3
