"""The compiled kernels. Their sources and formulas are in src/."""

try:
    from . import vectors as vectors
except ImportError as error:
    raise ImportError(
        "wlcp_fast's compiled kernels are missing. A Python started in the source checkout finds "
        "the folder wlcp_fast/ before an installed copy. Run `make setup` there and use "
        ".venv/bin/python, or start Python in another folder."
    ) from error
