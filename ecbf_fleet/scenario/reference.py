"""Writes the key tables of docs/scenario.md and config/scenario.schema.json from the declarations.

In a checkout: ``python -m ecbf_fleet.scenario.reference``.
"""

import json
from dataclasses import MISSING
from pathlib import Path

from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.schema.kinds import ListOf
from ecbf_fleet.schema.sections import Key, Section, keys_of, sections_under

PAGE, SCHEMA = Path("docs/scenario.md"), Path("config/scenario.schema.json")
MARK = "<!-- From here on, written by: python -m ecbf_fleet.scenario.reference -->\n"


def generated_files(root: Path) -> dict[Path, str]:
    """What each file in the checkout at ``root`` should hold."""
    prose, _, _ = (root / PAGE).read_text(encoding="utf-8").partition(MARK)
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ecbf_formation scenario",
        **Section(Scenario).schema(),
        "type": "object",
    }
    return {
        root / PAGE: prose + MARK + _tables(),
        root / SCHEMA: json.dumps(schema, indent=2) + "\n",
    }


def _tables() -> str:
    lines: list[str] = []
    first_use: dict[type, str] = {}
    for prefix, section in sections_under(Scenario):
        title = f"`{prefix.rstrip('.')}`" if prefix else "Top level"
        lines += ["", f"### {title}", ""]
        if first_use.setdefault(section, title) != title:
            lines.append(f"The same keys as {first_use[section]}.")
            continue
        lines += ["| Key | Value | Unit | Default | Meaning |", "|---|---|---|---|---|"]
        for name, key in keys_of(section).items():
            cells = f"`{name}`", _value(key), key.unit, _default(key), key.description
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _value(key: Key) -> str:
    if isinstance(key.kind, ListOf) and isinstance(key.kind.item, Section):
        return f"a list of up to {key.kind.most:,} sections"
    return key.kind.describe()


def _default(key: Key) -> str:
    if key.default is MISSING:
        return "**required**"
    if key.absent or isinstance(key.kind, Section):
        return key.absent
    return f"{key.default:g}" if isinstance(key.default, float) else str(key.default).lower()


if __name__ == "__main__":
    for path, text in generated_files(Path(__file__).resolve().parents[2]).items():
        path.write_text(text, encoding="utf-8")
        print(f"wrote {path}")
