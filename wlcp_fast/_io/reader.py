"""`read`: a problem from a file."""

from __future__ import annotations

from dataclasses import replace

from .._problem import Problem
from .file import FilePath, InputFile


def read(path: FilePath) -> Problem:
    """Read a Siconos, MATLAB, MPS or QPS file."""
    from . import fields, matlab, mps, siconos

    file = InputFile(path)
    if file.data.startswith(b"MATLAB"):
        problem = fields.problem(file, matlab.read(file))
    else:
        problem = (siconos if siconos.recognizes(file.text) else mps).read(file)
    return replace(problem, note=" ".join(file.notes))
