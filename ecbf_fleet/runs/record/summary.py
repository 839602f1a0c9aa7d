"""A run's summary, and the same in words."""

from collections.abc import Callable, Mapping
from typing import Any

from ecbf_fleet.runs.record.facts import FORMAT_VERSION, RunFacts
from ecbf_fleet.runs.record.motion import Motion
from ecbf_fleet.runs.record.tally import Tally
from ecbf_fleet.scenario.remedies import rounded_up

Summary = Mapping[str, Any]


def summarise(
    facts: RunFacts,
    motion: Motion,
    tally: Tally,
    complete: bool,
    may_suggest: Callable[[float], bool] = lambda _: False,
) -> dict[str, Any]:
    """``may_suggest`` says whether the scenario could take a larger disturbance bound."""
    steps = tally.summary()
    if "left_tube" in steps["causes"] and not may_suggest(_bound(steps)):
        steps["suggested_disturbance"] = None
    return {
        "format_version": FORMAT_VERSION,
        "scenario": facts.name,
        "robots": len(facts.robots),
        "complete": complete,
        "recording_error": None,
        **motion.summary(),
        **steps,
        "advice": {},
    }


def headline(summary: Summary) -> tuple[str, str]:
    """The verdict in a word or two, and its reason."""
    if summary["safe"]:
        fleet = f"{summary['robots']} robot{'s' * (summary['robots'] != 1)}"
        return "Safe", f"{fleet} kept every safety distance for {summary['duration']:.4g} s."
    if summary["breaches"]:
        worst = (summary["closest"][kind] for kind in summary["breaches"])
        return "Unsafe", " ".join(
            f"{a['robot']} came {_metres(-a['value'])} too close to {a['other']} "
            f"at {a['time']:.2f} s."
            for a in worst
        )
    if count := summary["unreadable_samples"]:
        return "Not judged", f"{count} samples held no finite position or velocity."
    if unseen := summary.get("unseen"):  # an earlier release's summary has no such key
        return "Not judged", f"{_not_seen(unseen)} No distance was broken in what was seen."
    return "Not judged", "No motion was recorded."


def warnings(summary: Summary) -> list[str]:
    """What a reader should know even of a safe run."""
    notes = []
    if not summary["complete"]:
        notes.append("The run was cut short; these figures cover what was recorded.")
    if summary["recording_error"]:
        notes.append(
            f"The run's files are incomplete ({summary['recording_error']}). If there is no "
            "report, make room and run `ecbf report`."
        )
    if summary["speed_limit_broken"]:
        notes.append("A robot went over its speed limit.")
    if summary["blocked"]:
        notes.append(f"Cannot reach its goal or slot: {', '.join(summary['blocked'])}.")
    notes += [f"{name}: {words}" for name, words in summary.get("advice", {}).items()]
    if summary["causes"].get("left_tube"):
        mend = (
            "check its base, its sensor and its limits"
            if summary["suggested_disturbance"] is None
            else f"set model.disturbance to at least {_bound(summary):g}"
        )
        notes.append(f"A robot left its tube: {mend}.")
    if summary["causes"].get("mismatch"):
        notes.append("Robots differ in a setting; the report's events and steps.csv name it.")
    if summary["refused"]:
        notes.append(f"{summary['refused']} messages or states were refused.")
    return notes


def figures(summary: Summary) -> list[tuple[str, str, str]]:
    """The main figures, each as a label, a value and a remark."""
    rows = []
    for label, kind in [
        ("Closest pair", "distance"),
        ("Obstacle clearance", "clearance"),
        ("Wall clearance", "wall_margin"),
    ]:
        if near := summary["closest"].get(kind):
            who = f"{near['robot']} and {near['other']} at {near['time']:.2f} s"
            rows.append((label, _metres(near["value"]), who))
    if (error := summary["final_formation_error"]) is not None:
        arrived = f"{summary['arrived']} of {summary['robots']} arrived"
        if summary["arrived"] == summary["robots"]:
            first, last = summary["makespan"], summary.get("restored_at")
            arrived += f", all by {first:.2f} s" if first else ""
            arrived += f", last restored at {last:.2f} s" if last and last != first else ""
        rows.append(("Final formation error", f"{error:.4f} m", arrived))
    if summary["duration"]:
        rows.append(("Top speed", f"{summary['max_speed']:.3f} m/s", ""))
    if summary["mean_rows"]:
        kept = f"{summary['mean_kept']:.1f} of {summary['mean_rows']:.1f}"
        rows.append(("Rows kept", kept, "mean per stage"))
    if summary["steps"]:
        actions = summary["actions"]
        unusual = f"{actions['relaxed']} relaxed, {actions['braking']} braking"
        rows.append(("Control steps", str(summary["steps"]), unusual))
    if (times := summary["step_time"])["median"]:
        slow = f"median; p99 {times['p99'] * 1e3:.2f} ms"
        rows.append(("Step time", f"{times['median'] * 1e3:.2f} ms", slow))
    return rows


def describe(summary: Summary) -> str:
    """The summary for a terminal."""
    word, reason = headline(summary)
    lines = [f"{word.upper()}: {reason}"]
    lines += [f"  {label:<22}{value:<14}{remark}" for label, value, remark in figures(summary)]
    if causes := summary["causes"]:
        counts = (f"{cause.replace('_', ' ')} {count}" for cause, count in causes.items())
        lines.append(f"  {'Causes':<22}{', '.join(counts)}")
    return "\n".join([line.rstrip() for line in lines] + warnings(summary))


def _bound(summary: Summary) -> float:
    return rounded_up(summary["suggested_disturbance"], digits=3)


def _not_seen(unseen: list[dict[str, Any]]) -> str:
    stretches = (
        f"{each['robot']} from {each['start']:.2f} s to {each['end']:.2f} s" for each in unseen[:3]
    )
    return f"Not seen: {'; '.join(stretches)}{'; and more' * (len(unseen) > 3)}."


def _metres(value: float) -> str:
    return f"{value:.1e} m" if 0 < abs(value) < 1e-3 else f"{value:.4f} m"
