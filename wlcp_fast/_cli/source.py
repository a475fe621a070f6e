"""The arguments that name a problem's files, and reading the problem from them."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._io import read
from .._io.numerals import number
from .._problem import Problem

_VECTORS = ("q", "w", "lb", "ub", "budgets", "supplies")
_READ_OPTIONS = (*_VECTORS, "market", "encoding", "decimal", "header", "labels")


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a problem (Siconos, MPS, QPS, MATLAB, .npz), or the matrix M (Matrix Market, CSV, "
        "text, .npy, .npz); it may be gzipped",
    )
    _add_vectors(
        parser,
        q="the vector q of s = Mx + q",
        w="the weights of x*s = w (default 0)",
        lb="lower bounds on x (default 0); -inf makes a row an equation",
        ub="upper bounds on x (default inf)",
    )
    _add_table_arguments(parser)


def add_market_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the utilities: a row for each buyer, a column for each good"
    )
    _add_vectors(
        parser,
        budgets="each buyer's money (default 1)",
        supplies="the amount of each good (default 1)",
    )
    _add_table_arguments(parser)
    parser.set_defaults(market=True)


def load_problem(args: argparse.Namespace) -> Problem:
    return read(args.file, **{name: getattr(args, name) for name in _READ_OPTIONS if name in args})


def input_files(args: argparse.Namespace) -> list[Path]:
    sources = (getattr(args, name, None) for name in ("file", *_VECTORS))
    return [Path(source) for source in sources if isinstance(source, str)]


def _add_vectors(parser: argparse.ArgumentParser, **descriptions: str) -> None:
    group = parser.add_argument_group("vectors", "Each is a file, or one number for all entries.")
    for name, description in descriptions.items():
        group.add_argument(f"--{name}", metavar="FILE", type=_number_or_file, help=description)


def _number_or_file(word: str) -> float | str:
    value = number(word)
    if value is not None and Path(word).is_file():
        raise argparse.ArgumentTypeError(f"{word} is a number and a file; for the file, ./{word}")
    return word if value is None else value


def _add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("text files", "Needed only where a message asks for them.")
    switch = argparse.BooleanOptionalAction
    group.add_argument("--encoding", metavar="NAME", help="the code page, such as cp1251")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--header", action=switch, help="whether the first row holds names")
    group.add_argument("--labels", action=switch, help="whether the first column holds names")
