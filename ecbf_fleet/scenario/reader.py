"""Turns a file's bytes into dictionaries, lists and text that remember their lines.

YAML's own guesses at types are not used: they take ``5e-2`` for text and a robot named ``no`` for
false. Every scalar stays text until its key's kind reads it.
"""

import codecs
import re
from collections.abc import Iterator
from typing import Any

import yaml

from ecbf_fleet.schema.kinds import KeyPath, dotted
from ecbf_reduction.errors import InputError

MOST_BYTES = 8 * 2**20
MOST_DEPTH = 20
MOST_VALUES = 1_000_000  # counted with every alias expanded

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_ODD_SPACES = dict.fromkeys(map(ord, "\t\xa0\u2007\u2009\u202f\u3000\x85\u2028\u2029"), " ")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))
_INTEGER = re.compile(r"[-+]?\d+")
_DIGITS = re.compile(r"\d+([eE][-+]?\d+)?")


class Keys(dict[str, Any]):
    """A mapping that knows where each key was written: a line, or a ``--set`` argument."""

    def __init__(self) -> None:
        self.places: dict[str | int, int | str] = {}


class Items(list[Any]):
    """A list that knows the same of each item."""

    def __init__(self) -> None:
        self.places: dict[str | int, int | str] = {}


class TextError(InputError):
    """The text is refused at ``line`` before any key's value is looked at."""

    def __init__(self, line: int, path: KeyPath, reason: str) -> None:
        super().__init__(f"{dotted(path)}: {reason}" if path else reason)
        self.line = line


def place_of(tree: Any, path: KeyPath) -> int | str:
    """Where ``path`` was written, or else the nearest section around it."""
    place: int | str = 1
    for part in path:
        if part not in getattr(tree, "places", ()):
            break
        place, tree = tree.places[part], tree[part]
        if isinstance(place, str):
            break
    return place


def encoding_of(data: bytes) -> str:
    """By the byte-order mark, or the zeros that UTF-16 begins with."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def decode(data: bytes) -> str:
    """UTF-8, -16 or -32. Other bytes are harmless in comments; in a value they are refused."""
    encoding = encoding_of(data)
    # Two bytes of another code page can happen to be UTF-8 for a character that YAML forbids.
    return re.sub("[\x80-\x9f\ufffe\uffff]", _UNREADABLE, data.decode(encoding, errors="replace"))


def read_text(text: str) -> Any:
    """The tree of one YAML document; None if it is empty."""
    lines = re.split(r"\r\n|\r|\n", text.translate(_INVISIBLE).rstrip("\x1a"))
    for number, line in enumerate(lines, 1):
        if "\t" in line and (found := re.match(r" *\t[\t -]*([^\s#][^:]*)", line)):
            raise TextError(number, (found[1],), "is indented with a tab; use spaces")
    text = "\n".join(lines).translate(_ODD_SPACES)
    if found := re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        number = text.count("\n", 0, found.start()) + 1
        raise TextError(number, (), f"the character {found[0]!r} is not text; is this a YAML file?")
    builder = _Builder(yaml.parse(text, Loader=_PARSER))
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, builder.path) from None


def _syntax_error(error: yaml.MarkedYAMLError, path: KeyPath) -> TextError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    reason = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        reason += f" {error.context} that starts on line {error.context_mark.line + 1}"
    return TextError(line, path, reason + "; check the indentation, colons and brackets")


class _Builder:
    """Builds the tree from the parser's events, so that a limit stops the parser too."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.path: KeyPath = ()
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        tree = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                if tree is None:
                    tree = self._value(event, ())
                elif self._value(event, ()) is not None:
                    raise TextError(_line(event), (), "a second document; a file holds one")
        return tree

    def _value(self, event: Any, path: KeyPath) -> Any:
        self.path = path
        before = self._count
        self._count += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise TextError(_line(event), path, "this alias has no finished anchor above it")
            value, size = self._anchors[event.anchor]
            self._count += size - 1
        elif event.tag and not re.fullmatch(r"!|.*2002:(str|int|float|bool|seq|map)", event.tag):
            raise TextError(_line(event), path, "YAML tags are not supported")
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
            if _UNREADABLE in event.value:
                raise TextError(_line(event), path, "is not Unicode; save the file as UTF-8")
        elif len(path) >= MOST_DEPTH:
            raise TextError(_line(event), path, f"nesting is over the limit of {MOST_DEPTH} levels")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._items(path)
        else:
            value = self._keys(path)
        if self._count > MOST_VALUES:
            reason = f"with aliases expanded, the file is over the limit of {MOST_VALUES:,} values"
            raise TextError(_line(event), path, reason)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _items(self, path: KeyPath) -> Items:
        items, last, split, spaced = Items(), None, None, False
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if _splits_number(last, event):
                split = split or _comma_error(last, event, path)
            elif last is not None and event.start_mark.index > last.end_mark.index + 1:
                spaced = True
            items.places[len(items)] = _line(event)
            items.append(self._value(event, (*path, len(items))))
            last = event
        if split and spaced:  # [1,5, 2] is not a point in 3D, though [1,5,2] is
            raise split
        return items

    def _keys(self, path: KeyPath) -> Keys:
        keys, merged, last = Keys(), [], None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise TextError(_line(event), path, "a key must be a plain word")
            if _splits_number(last, event):
                raise _comma_error(last, event, self.path)
            name = event.value.strip()
            self.path = (*path, name)
            if name in keys:
                reason = f"repeated key; it is also on line {keys.places[name]}"
                raise TextError(_line(event), self.path, reason)
            last = next(self._events)
            keys.places[name] = _line(event)
            keys[name] = self._value(last, (*path, name))
        if "<<" in keys:
            line, merged = int(keys.places.pop("<<")), keys.pop("<<")
            for source in merged if isinstance(merged, list) else [merged]:
                if not isinstance(source, Keys):
                    raise TextError(line, (*path, "<<"), "only sections can be merged")
                for name in source:
                    keys.setdefault(name, source[name])
                    keys.places.setdefault(name, source.places[name])
        return keys


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _splits_number(left: Any, right: Any) -> bool:
    return (
        isinstance(left, yaml.ScalarEvent)
        and isinstance(right, yaml.ScalarEvent)
        and _touch(left, right)
        and bool(_INTEGER.fullmatch(left.value) and _DIGITS.fullmatch(right.value))
    )


def _touch(left: Any, right: Any) -> bool:
    same_line = left.end_mark.line == right.start_mark.line
    return bool(same_line and right.start_mark.index == left.end_mark.index + 1)


def _comma_error(left: Any, right: Any, path: KeyPath) -> TextError:
    whole, fraction = left.value[:20], right.value[:20]
    reason = f"'{whole},{fraction}' looks like a decimal comma; write {whole}.{fraction}"
    return TextError(_line(left), path, reason + ", or put a space after the comma")
