"""A map's image as grey levels, as GraphicsMagick gives them to Nav2's map_server."""

import re
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecbf_fleet.shapes.grids import MOST_CELLS
from ecbf_reduction.arrays import Booleans
from ecbf_reduction.errors import InputError

Levels = NDArray[np.uint8]

FORMATS = ("PNG", "BMP", "PPM", "JPEG", "TIFF", "GIF")
_PIXELS_AT_ONCE = 2**17  # bounds the memory that a conversion takes
_BYTES_AT_ONCE = 2**20
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM_HEADER = re.compile(rb"P([25])" + (_GAP + rb"(\d{1,10})") * 3 + rb"\s")


def read_image(path: Path) -> tuple[Levels, Booleans | None]:
    """Grey levels (rows, columns) from the top, and which pixels are not opaque, if any can be."""
    try:
        with path.open("rb") as file:
            header = _PGM_HEADER.match(file.read(2**16))
            file.seek(header.end() if header else 0)
            if header:
                return _read_pgm(file, *map(int, header.groups())), None
            return _read_with_pillow(file)
    # Pillow's decoders raise each of these for a damaged file.
    except (OSError, ValueError, SyntaxError, EOFError, InputError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None


def _check_size(width: int, height: int) -> None:
    if not width * height:
        raise InputError("the image has no pixels")
    if width * height > MOST_CELLS:
        raise InputError(
            f"{width:,} x {height:,} cells are over the limit of {MOST_CELLS:,}; "
            "crop the map, or make its cells larger"
        )


def _read_pgm(file: BinaryIO, kind: int, width: int, height: int, white: int) -> Levels:
    """Pillow takes seconds over a large PGM that is text, or whose white is not 255 or 65535."""
    _check_size(width, height)
    if not 0 < white < 2**16:
        raise InputError(f"the largest grey level is {white}, and must be from 1 to 65535")
    count = width * height
    if kind == 2:
        values = _read_numbers(file, count)
    else:
        size = 1 if white < 256 else 2
        data = file.read(count * size)
        values = np.frombuffer(data, f">u{size}", len(data) // size)
    if len(values) < count:
        raise InputError(f"the image is cut short: it has {len(values):,} of {count:,} pixels")
    if values.max() > white:
        raise InputError(f"a pixel is above the image's largest grey level of {white}")
    levels = (np.arange(white + 1) * 65535 // white // 257).astype(np.uint8)
    return levels[values].reshape(height, width)


def _read_numbers(file: BinaryIO, count: int) -> NDArray[np.uint16]:
    values, filled, rest = np.empty(count, np.uint16), 0, b""
    while filled < count and (text := rest + (chunk := file.read(_BYTES_AT_ONCE))):
        # A number or a comment that the chunk's end has cut waits for the next chunk.
        comment = text.find(b"#", max(text.rfind(b"\n"), text.rfind(b"\r")) + 1)
        cut = comment if comment >= 0 else len(text.rstrip(b"0123456789"))
        text, rest = (text[:cut], text[cut : cut + 20]) if chunk else (text, b"")
        text = re.sub(rb"#[^\r\n]*", b" ", text).strip()
        if stray := text.translate(None, b"0123456789 \t\r\n\v\f"):
            raise InputError(f"{stray[:1].decode('latin-1')!r} is among the pixels' numbers")
        found = np.fromstring(text, np.int64, sep=" ")[: count - filled]
        if found.max(initial=0) >= 2**16:
            raise InputError("a pixel is above 65535")
        values[filled : filled + len(found)] = found
        filled += len(found)
    return values[:filled]


def _read_with_pillow(file: BinaryIO) -> tuple[Levels, Booleans | None]:
    from PIL import Image, UnidentifiedImageError  # an agent with no such map does without

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
            image = Image.open(file, formats=FORMATS)
    except Image.DecompressionBombError:
        raise InputError(f"the image is over the limit of {MOST_CELLS:,} cells") from None
    except UnidentifiedImageError:
        raise InputError("not a PGM, PNG, BMP, JPEG, TIFF or GIF image, or damaged") from None
    width, height = image.size
    _check_size(width, height)
    if image.mode == "F":
        raise InputError("its pixels are floating-point numbers; save it with 8 or 16 bits")
    key = image.info.get("transparency")
    grey = np.empty((height, width), np.uint8)
    clear = np.zeros(grey.shape, bool) if "A" in image.mode or key is not None else None
    step = max(_PIXELS_AT_ONCE // width, 1)
    for top in range(0, height, step):
        strip, rows = image.crop((0, top, width, min(top + step, height))), slice(top, top + step)
        if image.mode.startswith("I"):  # 16 bits, which Pillow's conversions would clip
            deep = np.asarray(strip)
            grey[rows], see_through = deep // 257, deep == key
        else:
            pixels = np.asarray(strip.convert("RGBA"))
            grey[rows], see_through = _luma(pixels), pixels[..., 3] < 255
        if clear is not None:
            clear[rows] = see_through
    return grey, clear


def _luma(pixels: Levels) -> Levels:
    """Rec. 601, worked out in 16 bits and then cut to 8."""
    red, green, blue = (pixels[..., channel].astype(np.uint32) for channel in range(3))
    return ((299 * red + 587 * green + 114 * blue) * 257 + 500) // 257_000
