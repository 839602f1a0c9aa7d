import numpy as np
import pytest

from ecbf_reduction.messages import Region
from ecbf_reduction.protocol.balls import apart
from ecbf_reduction.protocol.regions_kernel import RegionIndex


@pytest.mark.parametrize("scale", [(1.0, 1.0), (1.0, 1.0, 0.4)])
def test_it_finds_what_comparing_every_pair_finds(scale):
    random = np.random.default_rng(0)
    regions = [
        Region(f"r{n // 2}", n, 1, tuple(random.uniform(-9, 9, len(scale))), reach, 0.1, 0.0, heard)
        for n, (reach, heard) in enumerate(random.exponential(1.5, (150, 2)))
    ]
    for one, near in zip(regions, RegionIndex(regions, scale).near(regions), strict=True):
        assert near == tuple(
            other
            for other in regions
            if other.name != one.name
            and apart(one.center, other.center, scale)
            <= max(one.reach + other.reach, one.hearing, other.hearing)
        )
