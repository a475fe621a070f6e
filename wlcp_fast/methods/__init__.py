"""Methods to pass as `method=`."""

from ._base import Method

__all__ = ["Method"]
