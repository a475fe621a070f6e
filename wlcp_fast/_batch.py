"""Solve a batch of problems."""


def solve_many(problems: object) -> None:
    raise NotImplementedError
