"""The benchmark's results as a picture. It needs matplotlib."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ecbf_sim.bench.results import Result

_STYLES = {
    "exact": ("#0072b2", "o"),
    "full": ("#009e73", "P"),
    "cone": ("#56b4e9", "s"),
    "daqp": ("#d55e00", "^"),
    "quadprog": ("#e69f00", "v"),
    "osqp": ("#777777", "D"),
    "exact+daqp": ("#cc79a7", "^"),
    "exact+osqp": ("#000000", "d"),
}


def save_plot(results: Sequence[Result], path: Path) -> None:
    """One panel for each layout of normals: a mark at the median, and a whisker up to the p99."""
    layouts = list(dict.fromkeys(result.case.layout for result in results))
    groups = [[each for each in results if each.case.layout == layout] for layout in layouts]
    figure = Figure(figsize=(max(6, 2 + 0.34 * len(results)), 4.4), layout="constrained")
    widths = [len(group) + 1 for group in groups]
    panels = figure.subplots(
        1, len(groups), sharey=True, squeeze=False, gridspec_kw={"width_ratios": widths}
    )[0]
    for panel, group in zip(panels, groups, strict=True):
        for order, name in enumerate(group[0].solvers):
            colour, marker = _STYLES[name]
            places = [place + 0.08 * (order - 3.5) for place in range(len(group))]
            medians = [1e6 * each.solvers[name].median for each in group]
            tails = [1e6 * each.solvers[name].p99 for each in group]
            panel.vlines(places, medians, tails, color=colour, linewidth=1)
            panel.plot(places, medians, marker, color=colour, markersize=5, label=name)
        sizes = [
            f"{each.case.rows} x {each.case.stages}" + (", 3D" if each.case.dimension == 3 else "")
            for each in group
        ]
        panel.set_xticks(range(len(group)), sizes, rotation=60, ha="right", rotation_mode="anchor")
        panel.set(title=f"{group[0].case.layout} normals", xlabel="rows x stages", yscale="log")
        panel.grid(axis="y", color="#e5e5e5")
        panel.set_axisbelow(True)
    panels[0].set_ylabel("microseconds per solve (median, whisker to p99)")
    panels[0].legend(frameon=False, loc="upper left")
    figure.savefig(path, dpi=110)
