"""One reader per file format."""


def read(path: str) -> None:
    raise NotImplementedError
