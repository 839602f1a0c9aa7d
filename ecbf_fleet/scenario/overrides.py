"""``--set key=value``."""

import copy
from typing import Any

from ecbf_fleet.scenario.reader import MOST_DEPTH, Items, Keys, read_text
from ecbf_fleet.schema.kinds import shown
from ecbf_reduction.errors import InputError


def override(tree: Any, assignment: str) -> Any:
    """The tree with one value replaced. A list's item is chosen by its index, or by its name."""
    place = f"--set {shown(assignment)}"
    name, equals, text = assignment.partition("=")
    parts = name.strip().replace("[", ".").replace("]", "").split(".")
    if not equals or not all(parts) or len(parts) > MOST_DEPTH:
        raise InputError(f"{place}: expected KEY=VALUE, such as controller.reduction=full")
    try:
        return _with_value(tree, parts, read_text(text), place)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _with_value(node: Any, parts: list[str], value: Any, place: str) -> Any:
    if not parts:
        return value
    if node is None:
        node = Items() if parts[0].isdecimal() else Keys()
    if not isinstance(node, Keys | Items):
        raise InputError(f"{shown(node)} is a single value, with no {shown(parts[0])} in it")
    node = copy.copy(node)  # an alias may share it with another part of the file
    node.places = dict(node.places)
    part: Any = parts[0]
    if isinstance(node, Keys):
        node.setdefault(part, None)
    elif (part := _index(node, part)) == len(node):
        node.append(None)
    node[part] = _with_value(node[part], parts[1:], value, place)
    if len(parts) == 1 or part not in node.places:
        node.places[part] = place
    return node


def _index(items: Items, part: str) -> int:
    if part.isdecimal() and len(part) < 10 and int(part) <= len(items):
        return int(part)
    for index, item in enumerate(items):
        if isinstance(item, dict) and item.get("name") == part:
            return index
    raise InputError(f"no item {shown(part)} in a list of {len(items)}; items count from 0")
