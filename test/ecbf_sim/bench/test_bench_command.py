"""``ecbf bench`` compares like with like, and says so when something is wrong or missing."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from ecbf_cli import bench
from ecbf_cli.main import main
from ecbf_sim.bench import contenders, table
from ecbf_sim.bench.problems import Case, make_workload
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
    for reduction in ("", "exact+"):
        assert result.solvers[reduction + "daqp"].error < 1e-5
        assert result.solvers[reduction + "osqp"].error < 1e-3


def test_a_solver_behind_the_reduction_is_given_few_rows_and_only_once_timed():
    workload, given = make_workload(Case("surrounding", 100, 3), 1), []
    solver = SimpleNamespace(prepare=lambda step: lambda: given.append(step))
    call = contenders.ReducedFirst(workload, lambda _: solver).prepare(workload.steps[0])
    assert not given
    call()
    assert given[0][2].shape[1] < 20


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
    assert list(results[0]["solvers"]) == [
        "exact",
        "full",
        "cone",
        "daqp",
        "quadprog",
        "osqp",
        "exact+daqp",
        "exact+osqp",
    ]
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
    assert "exact+osqp" in printed
    assert "exact+daqp" not in printed


@pytest.mark.parametrize("damage", [1e-4, np.nan])
def test_a_wrong_answer_fails_the_run(run_small, monkeypatch, damage):
    honest = contenders.Builtin.prepare
    monkeypatch.setattr(bench, "find_spec", lambda _: None)
    monkeypatch.setattr(
        contenders.Builtin, "prepare", lambda self, step: lambda: honest(self, step)() + damage
    )
    code, printed = run_small()
    assert code == 1
    assert "WRONG: exact missed the optimum" in printed
    assert "WRONG: full missed the optimum" in printed
    assert "WRONG: exact left a row" in printed


def test_the_solvers_gain_and_the_reductions_are_told_apart_and_a_loss_is_shown():
    medians = {"exact": 2, "full": 1, "cone": 8, "daqp": 6, "osqp": 40}
    medians |= {"exact+daqp": 4, "exact+osqp": 5}
    solvers = {name: Figures(time, time, time, 200, 0.0, 0.0) for name, time in medians.items()}
    lines = table.gains([Result(SMALL[0], 1.0, solvers)]).splitlines()
    head, row = ([cell.strip() for cell in line.split("|")[3:-1]] for line in lines[-3::2])
    assert dict(zip(head, row, strict=True)) == {
        "best": "daqp",
        "exact vs best": "3.0",
        "full vs best": "6.0",
        "exact vs full": "0.50 (loss)",
        "cone vs best": "0.75 (loss)",
        "exact+daqp": "1.5",
        "exact+osqp": "8.0",
    }
