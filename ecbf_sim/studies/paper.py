"""Our version of the paper's closed-loop table."""

from typing import Any

from ecbf_fleet.scenario import load_scenario
from ecbf_sim.fleet import simulate
from ecbf_sim.studies.trial import in_parallel, print_head, print_row

FIGURES = {
    "Final formation error, m": "{final_formation_error:.4f}",
    "Least obstacle clearance, m": "{min_clearance:.4f}",
    "Least distance between followers, m": "{min_distance:.3f}",
    "Rows kept per stage": "{mean_kept:.2f} of {mean_rows:.2f}",
    "Preferred input rejected": "{nominal_rejected:.1%}",
    "Applied input outside a row": "{row_violations:.1%}",
    "Stages escalated": "{escalated:.1%}",
    "Stages with G > π": "{half_plane:.0%}",
}
WITHOUT_FILTER = 3  # only the first figures mean anything with no rows


def paper_table(seeds: int) -> bool:
    """The paper scenario with no filter, and with each reduction."""
    modes = ("none", "full", "cone", "exact")
    runs = in_parallel(_run, modes)
    print_head("", *(f"`{mode}`" for mode in modes))
    for place, (label, form) in enumerate(FIGURES.items()):
        cells = [form.format(**run) for run in runs]
        print_row(label, cells[0] if place < WITHOUT_FILTER else "-", *cells[1:])
    return all(run["safe"] for run in runs[1:])


def _run(mode: str) -> dict[str, Any]:
    return simulate(load_scenario("paper", [f"controller.reduction={mode}"]))
