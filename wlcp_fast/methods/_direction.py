"""Search directions."""


class Direction:
    """A search direction."""
