"""Words that advise new values for keys, but only values that the scenario can take."""

import math
from collections.abc import Mapping

from ecbf_fleet.scenario.files import parse_scenario
from ecbf_fleet.scenario.scenario import Scenario
from ecbf_fleet.schema.sections import plain
from ecbf_reduction.errors import InputError


def accepts(scenario: Scenario, values: Mapping[str, float]) -> bool:
    """Whether ``ecbf check`` would pass with these values, each under its SECTION.KEY."""
    keys = plain(scenario)
    for name, value in values.items():
        section, _, key = name.partition(".")
        keys[section] = {**keys.get(section, {}), key: value}
    try:
        parse_scenario(keys)
    except InputError:
        return False
    return True


def remedy(scenario: Scenario, values: Mapping[str, float], otherwise: str) -> str:
    """Offer the values beside the other remedy, if they would be accepted."""
    if not accepts(scenario, values):
        return otherwise
    settings = " and ".join(f"{name}: {value:g}" for name, value in values.items())
    return f"set {settings}, or {otherwise}"


def for_slow_steps(scenario: Scenario, interval: float, clock: bool) -> str:
    """Control steps come only every ``interval``, for want of a ``clock`` tick or of CPU."""
    period = rounded_up(interval)
    values = {"controller.period": period}
    if scenario.robot and clock:
        values["robot.rate"] = float(f"{1 / period:.3g}")
    what, otherwise = (
        ("/clock ticks", "publish /clock more often") if clock else ("steps run", "free some CPU")
    )
    return (
        f"{what} only every {interval:.3g} s, and controller.period is "
        f"{scenario.controller.period:g} s, which slows the robots; "
        f"{remedy(scenario, values, otherwise)}"
    )


def rounded_up(value: float, digits: int = 2) -> float:
    """To so many significant digits."""
    if not 0 < value < math.inf:
        return value
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.ceil(value / unit - 1e-6) * unit:.{digits}g}")
