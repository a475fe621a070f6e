"""Tell a file's format from its content, and hand it to its reader."""

from __future__ import annotations

import re

from .._problem import Problem
from . import matrix_market, mps, numpy_files, siconos, table
from .array import Array, Hints
from .fields import Fields
from .file import InputFile

_MPS_ROWS = re.compile(r"^[ \t]*ROWS[ \t]*\n(?:\s*[*#].*\n)*\s*[NELG][ \t]", re.M | re.I)
_UNSUPPORTED = {
    (b"\xd0\xcf\x11\xe0",): "this is an Excel workbook; save the table as CSV",
    (b"\x89HDF",): "HDF5 files cannot be read; save the arrays as .npz, or with save -v7",
    (b"# Created by Octave",): "Octave's text format cannot be read; save the file with save -v7",
    (b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"): "only gzip is unpacked; unpack it",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "this is a pickle, which is never loaded since it can run code; save the arrays as .npz"
    ),
}


def load(file: InputFile, hints: Hints, *, expects_array: bool) -> Problem | Fields | Array:
    """`expects_array` settles a small table whose numbers could also begin a Siconos file."""
    if file.data.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(file)
    if file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_files.read_npz(file)
    for starts, advice in _UNSUPPORTED.items():
        if file.data.startswith(starts):
            raise file.error(advice)
    start = file.data[:128]
    if b"\0" in start and (start.startswith(b"MATLAB") or file.suffix == ".mat"):
        # Importing scipy.io takes longer than reading most files.
        from . import matlab

        return matlab.read(file)

    text = file.text
    if matrix_market.recognizes(text):
        return matrix_market.read(file)
    if file.suffix == ".mtx":
        raise file.error("a Matrix Market file must begin with %%MatrixMarket", 1)
    if file.suffix in (".mps", ".qps") or _MPS_ROWS.search(text, 0, 2**16):
        return mps.read(file)
    if hints.size is None and siconos.recognizes(text, only_usual_layout=expects_array):
        return siconos.read(file)
    return table.read(file, hints)
