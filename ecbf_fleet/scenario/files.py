"""Loading and saving scenarios."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from ecbf_fleet.bases.presets import with_preset
from ecbf_fleet.scenario.overrides import override
from ecbf_fleet.scenario.reader import MOST_BYTES, Keys, TextError, decode, place_of, read_text
from ecbf_fleet.scenario.resolve import resolve
from ecbf_fleet.scenario.scenario import FORMAT_VERSION, Scenario
from ecbf_fleet.schema.kinds import Integer, ScenarioError
from ecbf_fleet.schema.sections import Section, UnknownKeyError, keys_of, plain, sections_under
from ecbf_reduction.errors import InputError

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    here = Path(__file__).resolve().parent
    folder = here / "shipped"
    if not folder.is_dir():  # a checkout
        folder = here.parents[1] / "config" / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_scenario(source: str | Path, overrides: Iterable[str] = ()) -> Scenario:
    """Reads a YAML file or a shipped scenario, with ``key=value`` overrides.

    Raises:
        InputError: With the file, the line and the key.
    """
    path, data = _read_file(source)
    try:
        tree = read_text(decode(data))
    except TextError as error:
        raise InputError(f"{path}:{error.line}: {error}") from None
    for assignment in overrides:
        tree = override(tree, assignment)
    try:
        name = "".join(filter(str.isprintable, path.stem)).strip()[:200].strip()
        return parse_scenario(Keys() if tree is None else tree, name or "scenario", path.parent)
    except ScenarioError as error:
        place = place_of(tree, error.path)
        where = f"{path}:{place}" if isinstance(place, int) else f"{path}, {place}"
        raise InputError(f"{where}: {error}") from None


def parse_scenario(
    data: Mapping[str, Any], name: str = "scenario", folder: Path = Path()
) -> Scenario:
    """Checks a scenario given as dictionaries and lists, and fills in its defaults.

    A relative ``map`` or ``tracks`` is looked for in ``folder``.
    """
    if isinstance(data, Mapping) and data.get("format_version") is not None:
        # Comes first: a newer file's unknown keys are not typing mistakes.
        version = Integer(1, 10**6).read(data["format_version"], ("format_version",))
        if version > FORMAT_VERSION:
            raise ScenarioError(
                ("format_version",),
                f"this file has format {version}, and this release reads up to {FORMAT_VERSION}; "
                "upgrade ecbf_formation",
            )
    try:
        return resolve(Section(Scenario).read(with_preset(data), ()), name, folder)
    except UnknownKeyError as error:
        homes = [
            f"{prefix}{error.path[-1]}"
            for prefix, section in sections_under(Scenario)
            if error.path[-1] in keys_of(section)
        ]
        hint = f". Or is it misplaced? There is {', '.join(homes)}" if homes else ""
        raise ScenarioError(error.path, error.reason + hint) from None


def dump_scenario(scenario: Scenario) -> str:
    """YAML with every derived default written out. It loads back as the same scenario."""
    return yaml.dump(
        plain(scenario), Dumper=_DUMPER, sort_keys=False, default_flow_style=None, width=100
    )


def _read_file(source: str | Path) -> tuple[Path, bytes]:
    path, shipped = Path(source), shipped_scenarios()
    try:
        if str(source) in shipped and not path.is_file():
            path = shipped[str(source)]
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            f"{source}: no such file; the shipped scenarios are {', '.join(shipped)}"
        ) from None
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: the file is over the limit of {MOST_BYTES // 2**20} MiB")
    return path, data
