"""Files that survive a kill or a full disk."""

import json
import logging
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any

_log = logging.getLogger(__name__)


class Journal:
    """A new text file that only grows, and whose failure never reaches the caller.

    Nothing is buffered, so a kill loses nothing. After a failed write the file is left alone:
    it then holds whole lines without a gap, and at most one torn line at its end.
    """

    def __init__(self, path: Path) -> None:
        self.error: str | None = None
        self._path = path
        self._file: FileIO | None = None
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = FileIO(path, "w")
        except OSError as error:
            self._give_up(error)

    def write(self, text: str) -> None:
        if self._file is None:
            return
        data = text.encode(errors="replace")
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._give_up(error)

    def write_json(self, record: Any) -> None:
        self.write(json.dumps(record, separators=(",", ":")) + "\n")

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
            self._file = None

    def _give_up(self, error: OSError) -> None:
        self.error = f"{self._path.name}: {error.strerror}"
        _log.warning("Cannot write %s (%s); going on without it.", self._path, error.strerror)
        self.close()


def whole_lines(path: Path) -> Iterator[str]:
    """The lines of a journal, without a torn last one. A missing journal has none."""
    if path.is_file():
        with path.open(encoding="utf-8", errors="replace") as file:
            yield from (line for line in file if line.endswith("\n"))


def replace_text(path: Path, text: str) -> None:
    """Writes all of ``text``, or raises OSError and leaves ``path`` as it was."""
    draft = _draft(path)
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def reserve(path: Path, size: int) -> None:
    """Holds ``size`` bytes of the disk for a later ``replace_text`` of ``path``."""
    _draft(path).write_bytes(b" " * size)


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.part")
