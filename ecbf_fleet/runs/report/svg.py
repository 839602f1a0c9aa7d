"""Draws in world coordinates on an SVG page: from above in 2D, and from one side in 3D."""

from collections.abc import Iterable
from html import escape
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ecbf_reduction.arrays import Booleans, Floats, Integers

_WIDTH, _TALLEST, _HEADING = 960, 560, 62  # pixels
_YAW, _PITCH = 0.3, 0.45  # rad
_FROM_THE_SIDE = np.array(
    [
        [np.cos(_YAW), np.sin(_YAW), 0.0],
        [np.sin(_YAW) * np.sin(_PITCH), -np.cos(_YAW) * np.sin(_PITCH), -np.cos(_PITCH)],
    ]
)


class SvgCanvas:
    """A page that fits ``points`` (count, dimension), with ``margin`` metres around them."""

    def __init__(self, points: Floats, margin: float) -> None:
        self._spatial = points.shape[1] == 3
        self._view = _FROM_THE_SIDE if self._spatial else np.diag([1.0, -1.0])
        points = points if len(points) else np.zeros((1, points.shape[1]))
        self._low, self._high = points.min(axis=0) - margin, points.max(axis=0) + margin
        corners = np.array(list(product(*zip(self._low, self._high, strict=True)))) @ self._view.T
        size = np.ptp(corners, axis=0)
        self._scale = float(min((_WIDTH - 80) / size[0], (_TALLEST - 70) / size[1]))
        self._height = round(_HEADING + max(size[1] * self._scale + 70, 220))
        self._origin = np.array([_WIDTH, _HEADING + self._height]) / 2
        self._origin -= corners.mean(axis=0) * self._scale

    def line(self, points: Floats, colour: str, width: float, more: str = "") -> str:
        path = _listed(self._place(points))
        return f'<polyline points="{path}" stroke="{colour}" stroke-width="{width}" {more}/>'

    def ball(self, center: Floats, radius: float, paint: str, smallest: float = 1.0) -> str:
        (x, y), size = self._place(center), max(radius * self._scale, smallest)
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{size:.1f}" {paint}/>'

    def cylinder(self, center: Floats, radius: float, paint: str) -> str:
        ends = np.array([[*center[:2], self._low[2]], [*center[:2], self._high[2]]])
        (x, bottom), (_, top) = self._place(ends)
        wide = radius * self._scale
        arc = f"a{wide:.1f} {wide * np.sin(_PITCH):.1f} 0 0 0"
        across, back = f"{arc} {2 * wide:.1f} 0", f"{arc} {-2 * wide:.1f} 0"
        outline = f"M{x - wide:.1f} {top:.1f}V{bottom:.1f}{across}V{top:.1f}{back}{across}"
        return f'<path d="{outline}" {paint}/>'

    def prism(self, corners: Floats, heights: tuple[float, ...], paint: str) -> str:
        """From corners (count, 2). With no bottom and top, it is as tall as the page's space."""
        if not self._spatial:
            return f'<polygon points="{_listed(self._place(corners))}" {paint}/>'
        bottom, top = (
            self._place(np.column_stack([corners, np.full(len(corners), height)]))
            for height in heights or (self._low[2], self._high[2])
        )
        sides = np.stack([bottom, np.roll(bottom, 1, axis=0), np.roll(top, 1, axis=0), top], axis=1)
        faces = "".join(f'<polygon points="{_listed(face)}"/>' for face in (*sides, top))
        return f'<g opacity=".6" {paint}>{faces}</g>'

    def cells(self, rectangles: Integers, frame: Floats, paint: str) -> str:
        """A map on the floor, as in ``MapView``."""
        corner, *ends = self._place(self.on_floor(frame) if self._spatial else frame)
        matrix = " ".join(f"{value:.7g}" for value in np.ravel([*(ends - corner), corner]))
        outline = "".join(
            f"M{x} {y}H{right}V{top}H{x}z" for x, y, right, top in rectangles.tolist()
        )
        return f'<path transform="matrix({matrix})" d="{outline}" {paint}/>'

    def moving(self, shape: str, path: Floats, seconds: float) -> str:
        """A shape that is drawn at the path's start follows it, again and again."""
        placed = self._place(path)
        shifts = _listed(placed - placed[0]).replace(" ", ";")
        motion = f'attributeName="transform" type="translate" {_looping(shifts, seconds)}'
        return f"<g>{shape}<animateTransform {motion}/></g>"

    def shown(self, shape: str, there: Booleans, seconds: float) -> str:
        """A shape that is ``moving`` shows only in the frames in which it is ``there``."""
        changes = np.flatnonzero(np.append(True, there[1:] != there[:-1]))
        values = ";".join("visible" if each else "hidden" for each in there[changes])
        shares = ";".join(f"{share:.4f}" for share in changes / (len(there) - 1))
        timing = f'calcMode="discrete" keyTimes="{shares}" {_looping(values, seconds)}'
        return f'<g>{shape}<animate attributeName="visibility" {timing}/></g>'

    def trail(self, path: Floats, colour: str, seconds: float) -> str:
        """A line that grows behind what is ``moving`` on the same path."""
        placed = self._place(path).round(1)
        covered = np.append(0.0, np.hypot(*np.diff(placed, axis=0).T).cumsum())
        whole = covered[-1] + 1
        hidden = ";".join(f"{value:.1f}" for value in whole - covered)
        return (
            f'<polyline points="{_listed(placed)}" stroke="{colour}" stroke-width="1.6" '
            f'stroke-opacity=".45" stroke-dasharray="{whole:.1f}">'
            f'<animate attributeName="stroke-dashoffset" {_looping(hidden, seconds)}/></polyline>'
        )

    def patch(self, points: Floats, paint: str) -> str:
        """The convex hull of ``points``, as seen on the page; nothing if they are in line."""
        placed = self._place(points)
        try:
            corners = placed[ConvexHull(placed).vertices]
        except QhullError:
            return ""
        return f'<polygon points="{_listed(corners)}" {paint}/>'

    def on_floor(self, points: Floats) -> Floats:
        return np.column_stack([points[:, :2], np.full(len(points), self._low[2])])

    def depth(self, point: Floats) -> float:
        """Greater for what stands further back."""
        return float(point[:2] @ [-np.sin(_YAW), np.cos(_YAW)]) if self._spatial else 0.0

    def label_above(self, points: Floats, text: str) -> str:
        placed = self._place(points)
        x, y = placed[placed[:, 1].argmin()]
        return _text(x, y - 16, text, 'text-anchor="middle"')

    def document(self, shapes: Iterable[str], title: str, subtitle: str) -> str:
        size = f'width="{_WIDTH}" height="{self._height}"'
        step = _round_length(70 / self._scale)
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {_WIDTH} {self._height}"'
            ' font-family="system-ui, sans-serif" font-size="13" fill="none"'
            ' stroke-linejoin="round">',
            f'<rect {size} fill="#fff"/>',
            *self._grid(step),
            *shapes,
            f'<rect width="{_WIDTH}" height="{_HEADING}" fill="#fff"/>',
            _text(24, 28, title, 'font-size="17" font-weight="600"', "#1c2430"),
            _text(24, 49, subtitle),
            _text(_WIDTH - 24, 49, f"grid {step:g} m", 'text-anchor="end"'),
            "</svg>",
        ]
        return "\n".join(lines) + "\n"

    def _grid(self, step: float) -> list[str]:
        """The floor in 3D, and the whole page in 2D."""
        low, high = self._low, self._high
        if not self._spatial:
            low, high = low - _WIDTH / self._scale / 2, high + _WIDTH / self._scale / 2
        lines = []
        for axis in (0, 1):
            for level in np.arange(np.ceil(low[axis] / step), high[axis] / step) * step:
                ends = np.array([low, low])
                ends[1, 1 - axis], ends[:, axis] = high[1 - axis], level
                lines.append(self.line(ends, "#e9edf2", 1))
        return lines

    def _place(self, points: Floats) -> Floats:
        return self._origin + self._scale * points @ self._view.T


def _listed(placed: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in placed)


def _looping(values: str, seconds: float) -> str:
    return f'values="{values}" dur="{seconds:.2f}s" repeatCount="indefinite"'


def _round_length(near: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is at most ``near``."""
    power = 10.0 ** np.floor(np.log10(near))
    return float(max(factor * power for factor in (0.5, 1, 2, 5) if factor * power <= near))


def _text(x: float, y: float, text: str, more: str = "", colour: str = "#566273") -> str:
    plain = escape("".join(letter for letter in text if letter.isprintable()))
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="{colour}" {more}>{plain}</text>'
