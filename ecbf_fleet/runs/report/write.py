"""Writes ``report.html`` and ``overview.svg``, and an animation if one is asked for."""

import json
import re
from dataclasses import asdict
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

from ecbf_fleet.runs.record.facts import FORMAT_VERSION
from ecbf_fleet.runs.record.folder import OVERVIEW, REPORT
from ecbf_fleet.runs.record.journal import replace_text
from ecbf_fleet.runs.record.replay import (
    read_facts,
    read_steps,
    read_summary,
    reading,
    replay_motion,
    time_range,
)
from ecbf_fleet.runs.record.summary import Summary, figures, headline, summarise, warnings
from ecbf_fleet.runs.report.activity import Activity
from ecbf_fleet.runs.report.animated_svg import animated_svg
from ecbf_fleet.runs.report.animation import Animation
from ecbf_fleet.runs.report.events import Events
from ecbf_fleet.runs.report.overview import overview
from ecbf_fleet.runs.report.robot_views import robot_views

_SCRIPTS = (
    "tools",
    "run",
    "camera",
    "scenery",
    "scene",
    "halfspaces",
    "charts",
    "events",
    "player",
)


def write_report(folder: Path, animated: Path | None = None) -> Summary:
    """Returns the summary shown: the stored one, or else one worked out from the records.

    ``animated`` is a file for a looping SVG of the run.
    """
    facts, events = read_facts(folder), Events()
    with reading(folder):
        animation = Animation(facts, *time_range(folder, facts), events)
        motion = replay_motion(folder, facts, animation.watch)
        activity = Activity(facts.names, animation.frames, animation.points, events)
        activity.read(read_steps(folder))
        replayed = summarise(facts, motion, activity.tally, complete=False)
        summary = read_summary(folder) or replayed
        data = {
            "format_version": FORMAT_VERSION,
            "facts": asdict(facts),
            "closest": summary["closest"],
            "breaches": summary["breaches"],
            "events": events.for_page(),
            **animation.for_page(),
            **activity.for_page(),
            **robot_views(folder, facts.names),
        }
        replace_text(folder / REPORT, _page(summary, data))
        replace_text(folder / OVERVIEW, overview(facts, animation, summary))
        if animated:
            replace_text(animated, animated_svg(facts, animation, summary))
    return summary


def _page(summary: Summary, data: dict[str, Any]) -> str:
    word, reason = headline(summary)
    parts = {
        "name": escape(summary["scenario"]),
        "tone": word.lower().replace(" ", "-"),
        "word": word,
        "reason": escape(reason),
        "warnings": "".join(f"<li>{escape(text)}</li>" for text in warnings(summary)),
        "figures": "".join(
            f"<div><dt>{label}</dt><dd>{value}</dd><dd>{_with_unit(escape(remark))}</dd></div>"
            for label, value, remark in figures(summary)
        ),
        "style": _asset("report.css"),
        # With no "<" in it, no text of the user's can end the script element.
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        "script": "\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    }
    # One pass, so that a user's text is never taken for a placeholder.
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _asset("report.html"))


def _with_unit(text: str) -> str:
    return re.sub(r" (m?s)$", r"&nbsp;\1", text)


def _asset(name: str) -> str:
    return (files("ecbf_fleet.runs.report") / "page" / name).read_text(encoding="utf-8")
