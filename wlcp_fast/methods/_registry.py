"""Methods by name."""

from __future__ import annotations

from collections.abc import Callable

from .._core.options import suggest
from ._base import Method
from ._general_purpose import Auto, Lemke

BY_NAME: dict[str, Callable[[], Method]] = {method.name: method for method in (Auto, Lemke)}


def resolve(method: object) -> Method:
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise TypeError(f"method must be a name or an object of wlcp_fast.methods, not {method!r}")
    if method not in BY_NAME:
        raise ValueError(f"unknown method {method!r}; {suggest(method, BY_NAME)}")
    return BY_NAME[method]()
