"""Reads serialised messages several times faster than rclpy, which sets them field by field.

A message is mostly laid out like an earlier one of its size: the same strings and sequences have
the same lengths. So each layout is learnt once, and then read in one ``struct`` call.
"""

import struct
from array import array
from collections import namedtuple
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from operator import itemgetter
from typing import Any

from rclpy.serialization import deserialize_message
from rosidl_parser import definition

PLAIN_LITTLE_ENDIAN = b"\x00\x01"  # begins the header of what every ROS 2 middleware sends
HEADER = 4  # bytes; alignment counts from its end
CODES = {
    "boolean": "?",
    "uint8": "B",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "double": "d",
}
MOST_SIZES, LAYOUTS_PER_SIZE = 256, 8

Builder = Callable[[tuple[Any, ...]], Any]

_layouts: dict[tuple[Any, int], list["_Layout"]] = {}


def decoded(data: bytes, kind: Any) -> Any:
    """The message in these bytes. One of ours comes as a named tuple with the same fields."""
    try:
        if data[:2] != PLAIN_LITTLE_ENDIAN or not _is_ours(kind):
            return deserialize_message(data, kind)
        key = kind, len(data)
        for layout in _layouts.get(key, ()):
            values = layout.unpack(data)
            if layout.lengths_in(values) == layout.lengths:
                return layout.build(values)
        layout = _Layout(data, kind)
        if len(_layouts) >= MOST_SIZES:
            _layouts.clear()
        _layouts[key] = [layout, *_layouts.get(key, ())][:LAYOUTS_PER_SIZE]
        return layout.build(layout.unpack(data))
    except (RuntimeError, struct.error):  # one from an earlier release lacks fields, so ends early
        raise ValueError(
            f"it is no {kind.__name__} of this release; install the same release on every computer"
        ) from None


class _Layout:
    """Where the fields are, in every message whose lengths are those in ``data``.

    Attributes:
        unpack: Gives a message's values: numbers, lengths, and the bytes of strings and arrays.
        lengths_in: Picks the lengths from those. They must equal ``lengths``.
        build: Makes the message of them.
    """

    def __init__(self, data: bytes, kind: Any) -> None:
        self._data, self._offset = data, HEADER
        self._codes = [f"<{HEADER}s"]  # one for each value
        self._length_places = [0]  # and the header, which is no more free to differ
        self.build = self._message(kind)
        self.unpack = struct.Struct("".join(self._codes)).unpack_from
        self.lengths_in = itemgetter(*self._length_places)
        self.lengths = self.lengths_in(self.unpack(data))

    def _message(self, kind: Any) -> Builder:
        conversions: list[tuple[int, Callable[[bytes], Any]]] = []
        places, parts = [], []
        for index, field in enumerate(kind.SLOT_TYPES):
            element = getattr(field, "value_type", None)
            if isinstance(field, definition.BasicType):
                places.append(self._number(CODES[field.typename]))
            elif isinstance(field, definition.AbstractString):
                conversions.append((index, bytes.decode))
                places.append(self._string())
            elif isinstance(element, definition.BasicType):
                code, count = CODES[element.typename], self._length(field)
                size = struct.calcsize(code)
                conversions.append((index, partial(array, code)))
                places.append(self._value(f"{count * size}s", count * size, size if count else 1))
            else:
                parts.append((index, self._compound(field)))
                places.append(0)
        pick, make = itemgetter(*places, 0), _record(kind)._make

        def build(values: tuple[Any, ...]) -> Any:
            *fields, _ = pick(values)  # with one place alone, it would give no tuple
            for index, convert in conversions:
                fields[index] = convert(fields[index])
            for index, part in parts:
                fields[index] = part(values)
            return make(fields)

        return build

    def _compound(self, field: Any) -> Builder:
        """A message, or a sequence of messages or of strings."""
        if isinstance(field, definition.NamespacedType):
            return self._message(getattr(import_module(".".join(field.namespaces)), field.name))
        count = self._length(field)
        if isinstance(field.value_type, definition.AbstractString):
            places = [self._string() for _ in range(count)]
            return lambda values: [values[place].decode() for place in places]
        builders = [self._compound(field.value_type) for _ in range(count)]
        return lambda values: [build(values) for build in builders]

    def _string(self) -> int:
        size = self._length()  # with the NUL that ends it
        return self._value(f"{size - 1}sx" if size else "0s", size, 1)

    def _length(self, field: Any = None) -> int:
        self._length_places.append(self._number("I"))
        length: int = struct.unpack_from("<I", self._data, self._offset - 4)[0]
        if length > getattr(field, "maximum_size", len(self._data)):
            raise struct.error("a sequence is too long")
        return length

    def _number(self, code: str) -> int:
        size = struct.calcsize(code)
        return self._value(code, size, size)

    def _value(self, code: str, size: int, alignment: int) -> int:
        """Add one, and return its place among the values."""
        padding = (HEADER - self._offset) % alignment
        self._codes.append("x" * padding + code)
        self._offset += padding + size
        return len(self._codes) - 1


@cache
def _is_ours(kind: Any) -> bool:
    return bool(kind.__module__.startswith("ecbf_formation.msg."))


@cache
def _record(kind: Any) -> Any:
    return namedtuple(kind.__name__, kind.get_fields_and_field_types())
