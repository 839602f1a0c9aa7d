"""How keys are declared: a section is a frozen dataclass whose fields are made by ``key``."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from functools import cache
from typing import Any

from ecbf_fleet.schema.kinds import KeyPath, Kind, ListOf, ScenarioError, Schema, shown


@dataclass(frozen=True)
class Key:
    """All there is to know about one key. ``absent`` says in words what leaving it out means."""

    kind: Kind
    description: str
    unit: str
    default: Any
    absent: str


def key(
    kind: Kind, description: str, unit: str = "", *, default: Any = MISSING, absent: str = ""
) -> Any:
    """Declares a key; one with no default is required.

    Give ``absent`` when the default is None, or only stands in until the real one is derived.
    """
    metadata = {"key": Key(kind, description, unit, default, absent)}
    if isinstance(default, dict):
        return field(default_factory=dict, hash=False, metadata=metadata)
    return field(default=default, metadata=metadata)


@cache
def keys_of(section: type) -> dict[str, Key]:
    """A section's keys by name."""
    return {entry.name: entry.metadata["key"] for entry in fields(section)}


def sections_under(section: type, prefix: str = "") -> Iterator[tuple[str, type]]:
    """This section and every one inside it, each with its dotted prefix."""
    yield prefix, section
    for name, declared in keys_of(section).items():
        kind = declared.kind
        if isinstance(kind, Section):
            yield from sections_under(kind.section, f"{prefix}{name}.")
        elif isinstance(kind, ListOf) and isinstance(kind.item, Section):
            yield from sections_under(kind.item.section, f"{prefix}{name}[].")


class UnknownKeyError(ScenarioError):
    """A key that its section does not have."""


@dataclass(frozen=True)
class Section(Kind):
    """Keys read into the dataclass ``section``. An empty value is the same as an absent key."""

    section: type

    def read(self, value: Any, path: KeyPath) -> Any:
        keys = keys_of(self.section)
        if not isinstance(value, Mapping):
            raise ScenarioError(
                path, f"expected 'key: value' pairs ({', '.join(keys)}), got {shown(value)}"
            )
        given = {}
        for name, item in value.items():
            if name not in keys:
                raise UnknownKeyError((*path, str(name)), self._hint(str(name)))
            if not _is_absent(item, keys[name].kind):
                given[name] = keys[name].kind.read(item, (*path, name))
        for name, declared in keys.items():
            if declared.default is MISSING and name not in given:
                raise ScenarioError((*path, name), "is required, but missing or empty")
        return self.section(**given)

    def _hint(self, name: str) -> str:
        keys = keys_of(self.section)
        if ":" in name:
            return "unknown key; put a space after the colon"
        nearest = difflib.get_close_matches(name.lower()[:100], keys, n=1, cutoff=0)[0]
        return f"unknown key; the nearest known one is '{nearest}'"

    def describe(self) -> str:
        return "a section"

    def schema(self) -> Schema:
        keys = keys_of(self.section)
        return {
            "type": ["object", "null"],
            "properties": {name: _key_schema(declared) for name, declared in keys.items()},
            "required": [name for name, declared in keys.items() if declared.default is MISSING],
            "additionalProperties": False,
        }


def _is_absent(value: object, kind: Kind) -> bool:
    if not isinstance(value, Mapping | list | tuple) or value:
        return value is None
    if isinstance(kind, Section) and isinstance(value, Mapping):  # `robot: {}` asks for defaults
        return any(declared.default is MISSING for declared in keys_of(kind.section).values())
    return isinstance(kind, Section | ListOf)


def _key_schema(declared: Key) -> Schema:
    unit = f" Unit: {declared.unit}." if declared.unit else ""
    absent = f" Default: {declared.absent}." if declared.absent else ""
    schema = {"description": declared.description + unit + absent, **declared.kind.schema()}
    if not declared.absent and isinstance(declared.default, bool | int | float | str):
        schema["default"] = declared.default
    if isinstance(declared.kind, ListOf) and declared.default is not MISSING:
        schema["type"] = ["array", "null"]
    return schema


def plain(value: Any, brief: bool = False) -> Any:
    """A section as dictionaries and lists. List items leave out the keys still at their default."""
    if is_dataclass(value):
        section: type = type(value)
        return {
            name: plain(item, brief)
            for name, declared in keys_of(section).items()
            if (item := getattr(value, name)) is not None
            and not ((brief or declared.absent) and item == declared.default)
        }
    if isinstance(value, tuple):
        return [plain(item, brief=True) for item in value]
    return dict(value) if isinstance(value, Mapping) else value


def values_under(value: Any, kind: Kind, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Kind, Any]]:
    """Every value that is set, below sections and lists, with its path and kind."""
    if isinstance(kind, Section):
        for name, declared in keys_of(kind.section).items():
            item = getattr(value, name)
            if item is not None and item != ():
                yield from values_under(item, declared.kind, (*path, name))
    elif isinstance(kind, ListOf):
        for index, item in enumerate(value):
            yield from values_under(item, kind.item, (*path, index))
    else:
        yield path, kind, value
