"""Files: `read` for problems, with one module per format, and `results` for saved results."""

from .reader import read

__all__ = ["read"]
