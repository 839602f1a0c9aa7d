"""The benchmark's results as Markdown, which reads as well in a terminal."""

from collections.abc import Sequence

from ecbf_sim.bench.results import Figures, Result

_WIDTH = 14
_LEAST_FOR_P99 = 100


def heading(solvers: Sequence[str]) -> str:
    labels = ["exact vs best", "cone vs best", "exact vs osqp"]
    cells = _cells("normals", "rows x stages", "active", solvers, labels)
    rule = ["-" * len(cells[0]), *("-" * (len(cell) - 1) + ":" for cell in cells[1:])]
    return (
        "Microseconds per solve, median / p99; (max) where there were too few solves for a p99.\n"
        "The ratios are of medians, and 'best' is the fastest unreduced solver.\n\n"
        f"{_line(cells)}\n{_line(rule)}"
    )


def line(result: Result) -> str:
    case = result.case
    size = f"{case.rows} x {case.stages}" + (" in 3D" if case.dimension == 3 else "")
    times = [_times(figures) for figures in result.solvers.values()]
    ratios = [result.speedup("exact"), result.speedup("cone"), result.speedup("exact", "osqp")]
    labels = [f"{ratio:.2f} (loss)" if ratio < 1 else f"{ratio:.1f}" for ratio in ratios]
    return _line(_cells(case.layout, size, f"{result.active:.1f}", times, labels))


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


def _cells(
    layout: str, size: str, active: str, times: Sequence[str], ratios: Sequence[str]
) -> list[str]:
    return [
        layout.ljust(11),
        size.rjust(13),
        active.rjust(6),
        *(cell.rjust(_WIDTH) for cell in times),
        *(cell.rjust(13) for cell in ratios),
    ]


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
