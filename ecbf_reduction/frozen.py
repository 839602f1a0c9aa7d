"""A quicker constructor for the frozen dataclasses that every step makes."""

from dataclasses import fields
from functools import update_wrapper
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def quick_init(cls: Class) -> Class:
    """Fill the instance's dictionary at once; dataclasses make a call for each frozen field."""
    declared, slow = fields(cls), vars(cls)["__init__"]
    names = [each.name for each in declared]
    scope: dict[str, Any] = {each.name + "_": each.default_factory for each in declared}
    defaults = dict(zip(names[::-1], (slow.__defaults__ or ())[::-1], strict=False))
    lines = [f"def __init__(self, {', '.join(names)}):", "    values = self.__dict__"]
    for name in names:
        value = name
        if callable(scope[name + "_"]):
            scope["unset"] = defaults[name]
            value = f"{name}_() if {name} is unset else {name}"
        lines.append(f"    values[{name!r}] = {value}")
    exec("\n".join(lines), scope)
    scope["__init__"].__defaults__ = slow.__defaults__
    type.__setattr__(cls, "__init__", update_wrapper(scope["__init__"], slow))
    return cls
