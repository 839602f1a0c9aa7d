"""The benchmark's results as Markdown, which reads as well in a terminal."""

from collections.abc import Sequence

from ecbf_sim.bench.contenders import REDUCED_FIRST
from ecbf_sim.bench.results import Figures, Result

_WIDTH = 14
_LEAST_FOR_P99 = 100


def heading(solvers: Sequence[str]) -> str:
    return (
        "Microseconds per solve, median / p99; (max) where there were too few solves for a p99.\n"
        "exact, full and cone are our solver with that reduction; full drops no row.\n"
        "exact+NAME is the reduction and then that solver, timed together.\n\n"
        + _head(_cells("normals", "rows x stages", ["active", *solvers]))
    )


def line(result: Result) -> str:
    times = [_times(figures) for figures in result.solvers.values()]
    return _row(result, [f"{result.active:.1f}", *times])


def gains(results: Sequence[Result]) -> str:
    """How much of the lead is the solver's, and what the reduction does for each solver."""
    paired = [name for name in results[0].solvers if name in REDUCED_FIRST]
    labels = ["best", "exact vs best", "full vs best", "exact vs full", "cone vs best"]
    lines = [
        "Gains, as ratios of medians. 'best' is the fastest outside solver, unreduced.",
        "'exact vs best' is the solver's gain, 'full vs best', times the reduction's, "
        "'exact vs full'.",
        "Under exact+NAME is what the reduction gains for that solver.\n",
        _head(_cells("normals", "rows x stages", labels + paired)),
    ]
    for result in results:
        ratios = [
            result.speedup("exact"),
            result.speedup("full"),
            result.speedup("exact", "full"),
            result.speedup("cone"),
            *(result.speedup(name, name.split("+")[1]) for name in paired),
        ]
        cells = [f"{ratio:.2f} (loss)" if ratio < 1 else f"{ratio:.1f}" for ratio in ratios]
        lines.append(_row(result, [result.fastest, *cells]))
    return "\n".join(lines)


def checks(results: Sequence[Result]) -> str:
    """Each solver's worst answer, and whatever is wrong with ours."""
    lines = ["Worst answers, in input units:"]
    for name in results[0].solvers:
        figures = [result.solvers[name] for result in results]
        errors = [each.error for each in figures if each.error is not None]
        text = f"- {name}: {max(each.violation for each in figures):.0e} outside a row"
        if name != "quadprog":
            text += f", {max(errors):.0e} from quadprog's optimum" if errors else ", not compared"
        lines.append(text)
    lines += [f"WRONG: {fault} on {each.case}" for each in results for fault in each.faults]
    return "\n".join(lines)


def _times(figures: Figures) -> str:
    if figures.solves < _LEAST_FOR_P99:
        return f"{_microseconds(figures.median)} ({_microseconds(figures.longest)})"
    return f"{_microseconds(figures.median)} / {_microseconds(figures.p99)}"


def _microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:.1f}" if seconds < 1e-4 else f"{seconds * 1e6:.0f}"


def _cells(layout: str, size: str, others: Sequence[str]) -> list[str]:
    return [layout.ljust(11), size.rjust(13), *(cell.rjust(_WIDTH) for cell in others)]


def _head(cells: Sequence[str]) -> str:
    rule = ["-" * len(cells[0]), *("-" * (len(cell) - 1) + ":" for cell in cells[1:])]
    return f"{_line(cells)}\n{_line(rule)}"


def _row(result: Result, others: Sequence[str]) -> str:
    case = result.case
    size = f"{case.rows} x {case.stages}" + (" in 3D" if case.dimension == 3 else "")
    return _line(_cells(case.layout, size, others))


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
