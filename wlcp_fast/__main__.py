"""`python -m wlcp_fast` is the `wlcp` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
