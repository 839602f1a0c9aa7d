"""A fixed grid of times, which is what keeps the report of any run small."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecbf_reduction.arrays import Floats, Integers


@dataclass(frozen=True)
class Bins:
    """``count`` evenly spaced times from ``start`` to ``end``; each stands for those nearest it."""

    start: float
    end: float
    count: int

    @classmethod
    def over(cls, start: float, end: float, period: float, most: int) -> "Bins":
        return cls(start, end, min(max(round((end - start) / period), 1) + 1, most))

    @property
    def times(self) -> Floats:
        return np.linspace(self.start, self.end, self.count)

    def nearest(self, times: Floats) -> Integers:
        share = np.nan_to_num((times - self.start) / max(self.end - self.start, 1e-9))
        return np.rint(share.clip(0.0, 1.0) * (self.count - 1)).astype(np.int64)

    def blank(self, *shape: int) -> Floats:
        return np.full((self.count, *shape), np.nan)


def for_page(values: Floats, decimals: int) -> list[Any]:
    """Nested lists for JSON, with None for what is not finite."""
    rounded = values.round(decimals).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())
