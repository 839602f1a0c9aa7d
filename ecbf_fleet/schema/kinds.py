"""The kinds of value that a key can hold. Each one reads, describes and gives a JSON Schema."""

import math
import numbers
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from ecbf_reduction.arrays import Vector
from ecbf_reduction.errors import InputError

KeyPath = tuple[str | int, ...]
Schema = dict[str, Any]

LARGEST = 1e7  # wide enough for map coordinates, and its square is still precise to centimetres
_NUMBER = re.compile(r"[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class ScenarioError(InputError):
    """The value at ``path`` is refused. The loader adds the file and the line."""

    def __init__(self, path: KeyPath, reason: str) -> None:
        super().__init__(f"{dotted(path)}: {reason}" if path else reason)
        self.path = path
        self.reason = reason

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.reason)  # so that it can leave a worker process


def dotted(path: KeyPath) -> str:
    """A key as ``--set`` spells it."""
    return ".".join(str(part) if str(part).isprintable() else repr(part) for part in path)[:200]


def shown(value: object) -> str:
    """A user's value, made short and printable for a message."""
    if value is None:
        return "nothing"
    if isinstance(value, Mapping):
        return "a section"
    if isinstance(value, list | tuple):
        return "a list"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


class Kind(ABC):
    """A type and its range."""

    @abstractmethod
    def read(self, value: Any, path: KeyPath) -> Any:
        """The clean value, or a ScenarioError. Files give every scalar as text."""

    @abstractmethod
    def describe(self) -> str:
        """A few words for the reference page."""

    @abstractmethod
    def schema(self) -> Schema:
        """The JSON Schema of the clean spelling."""

    def refusal(self, value: object, path: KeyPath) -> ScenarioError:
        """The error for a value that is not of this kind."""
        return ScenarioError(path, f"expected {self.describe()}, got {shown(value)}")


@dataclass(frozen=True)
class Number(Kind):
    """A finite number from ``low`` to ``high``; ``above`` leaves ``low`` itself out."""

    low: float = -LARGEST
    high: float = LARGEST
    above: bool = False

    def read(self, value: Any, path: KeyPath) -> float:
        if isinstance(value, str):
            text = value.strip().replace("\N{MINUS SIGN}", "-")
            if not _NUMBER.fullmatch(text):
                raise self._misspelt(text, path)
            number = float(text)
        elif isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(value)
        else:
            raise self.refusal(value, path)
        if not math.isfinite(number):
            raise ScenarioError(path, f"{shown(value)} is not a finite number")
        if not self.low <= number <= self.high or (self.above and number == self.low):
            span = f"above {self.low:,.10g} and at most" if self.above else f"{self.low:,.10g} to"
            raise ScenarioError(path, f"{number:.10g} is out of range ({span} {self.high:,.10g})")
        return number

    def _misspelt(self, text: str, path: KeyPath) -> ScenarioError:
        if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
            return ScenarioError(path, f"{shown(text)} is not a finite number")
        if "," in text and _NUMBER.fullmatch(text.replace(",", "")):
            return ScenarioError(
                path, f"{shown(text)} has a comma; use a decimal point, not a decimal comma"
            )
        if _NUMBER.match(text):
            return ScenarioError(
                path, f"{shown(text)} is not a plain number; write it in SI units, without the unit"
            )
        return self.refusal(text, path)

    def describe(self) -> str:
        if self.high < LARGEST:
            span = "> {:g} and <= {:g}" if self.above else "from {:g} to {:g}"
            return "a number " + span.format(self.low, self.high)
        if self.low > -LARGEST:
            return f"a number {'>' if self.above else '>='} {self.low:g}"
        return "a number"

    def schema(self) -> Schema:
        low = "exclusiveMinimum" if self.above else "minimum"
        return {"type": "number", low: self.low, "maximum": self.high}


NUMBER = Number()
POSITIVE = Number(0, above=True)
NOT_NEGATIVE = Number(0)
PROBABILITY = Number(0, 1)


@dataclass(frozen=True)
class Integer(Kind):
    """A whole number from ``low`` to ``high``."""

    low: int
    high: int

    def read(self, value: Any, path: KeyPath) -> int:
        if isinstance(value, str) and "," not in value and not _NUMBER.search(value):
            raise self.refusal(value, path)
        number = Number(self.low, self.high).read(value, path)
        if not number.is_integer():
            raise self.refusal(value, path)
        return int(number)

    def describe(self) -> str:
        if self.high - self.low < 3:
            return " or ".join(map(str, range(self.low, self.high + 1)))
        return f"an integer from {self.low} to {self.high}"

    def schema(self) -> Schema:
        return {"type": "integer", "minimum": self.low, "maximum": self.high}


class Flag(Kind):
    """True or false."""

    def read(self, value: Any, path: KeyPath) -> bool:
        word = str(value).strip().lower() if isinstance(value, str | bool) else ""
        if word not in _FLAGS:
            raise self.refusal(value, path)
        return _FLAGS[word]

    def describe(self) -> str:
        return "true or false"

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Choice(Kind):
    """One of a few lower-case words, written in any letter case."""

    def __init__(self, *words: str) -> None:
        self.words = words

    def read(self, value: Any, path: KeyPath) -> str:
        word = value.strip().lower() if isinstance(value, str) else None
        if word is None or word not in self.words:
            raise self.refusal(value, path)
        return word

    def describe(self) -> str:
        return "one of " + ", ".join(self.words)

    def schema(self) -> Schema:
        return {"enum": list(self.words)}


@dataclass(frozen=True)
class Text(Kind):
    """Text that matches ``pattern``, which ``words`` explains."""

    pattern: str = r"[^\x00-\x1f\x7f]{1,200}"
    words: str = "one line of text"

    def read(self, value: Any, path: KeyPath) -> str:
        if not isinstance(value, str) or not re.fullmatch(self.pattern, value.strip()):
            raise self.refusal(value, path)
        return value.strip()

    def describe(self) -> str:
        return self.words

    def schema(self) -> Schema:
        return {"type": "string", "pattern": f"^(?:{self.pattern})$"}


NAME = Text(
    r"[A-Za-z][A-Za-z0-9_]{0,63}", "a ROS name (a letter, then up to 63 letters, digits or _)"
)
TOPIC = Text(r"/?[A-Za-z_][A-Za-z0-9_]{0,99}(/[A-Za-z_][A-Za-z0-9_]{0,99}){0,9}", "a ROS topic")


@dataclass(frozen=True)
class File(Text):
    """A file's path. A program may give it as a ``Path``."""

    def read(self, value: Any, path: KeyPath) -> str:
        return super().read(str(value) if isinstance(value, PurePath) else value, path)


FILE = File(r"[^\x00-\x1f\x7f]{1,4000}", "a file's path")


@dataclass(frozen=True)
class ListOf(Kind):
    """At most ``most`` values of one kind, as a tuple."""

    item: Kind
    most: int

    def read(self, value: Any, path: KeyPath) -> tuple[Any, ...]:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if not isinstance(value, list | tuple):
            raise ScenarioError(path, f"expected a list, got {shown(value)}")
        if len(value) > self.most:
            raise ScenarioError(path, f"{len(value):,} items are over the limit of {self.most:,}")
        return tuple(self.item.read(item, (*path, index)) for index, item in enumerate(value))

    def describe(self) -> str:
        return f"a list of up to {self.most:,}, each {self.item.describe()}"

    def schema(self) -> Schema:
        return {"type": "array", "items": self.item.schema(), "maxItems": self.most}


class Point(Kind):
    """One number per axis. Its length is compared with the dimension once that is known."""

    def read(self, value: Any, path: KeyPath) -> Vector:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if not isinstance(value, list | tuple):
            raise self.refusal(value, path)
        if len(value) not in (2, 3):
            hint = "; a decimal comma splits a number in two" if len(value) > 3 else ""
            raise ScenarioError(path, f"expected 2 or 3 numbers, got {len(value)}{hint}")
        return tuple(NUMBER.read(item, (*path, index)) for index, item in enumerate(value))

    def describe(self) -> str:
        return "[x, y] or [x, y, z]"

    def schema(self) -> Schema:
        return {"type": "array", "items": NUMBER.schema(), "minItems": 2, "maxItems": 3}


POINT = Point()


class Weights(Kind):
    """Positive weights by robot name. A plain list of names gives each the weight 1."""

    def read(self, value: Any, path: KeyPath) -> dict[str, float]:
        if isinstance(value, list | tuple):
            return {NAME.read(name, (*path, index)): 1.0 for index, name in enumerate(value)}
        if not isinstance(value, Mapping):
            raise self.refusal(value, path)
        return {
            NAME.read(name, (*path, name)): POSITIVE.read(weight, (*path, name))
            for name, weight in value.items()
        }

    def describe(self) -> str:
        return "{name: weight}, or a list of names"

    def schema(self) -> Schema:
        weights = {"propertyNames": NAME.schema(), "additionalProperties": POSITIVE.schema()}
        return {"anyOf": [{"type": "object", **weights}, {"type": "array", "items": NAME.schema()}]}
