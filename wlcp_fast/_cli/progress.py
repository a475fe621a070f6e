"""One line of progress on standard error, on a terminal only and wiped at the end."""

from __future__ import annotations

import os
import sys
import threading
from contextlib import suppress
from time import monotonic
from typing import Self

_BAR_WIDTH = 20
# Work that ends sooner shows nothing.
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1


class _Line:
    def __init__(self) -> None:
        self._stream = sys.stderr
        self._length = 0
        self.is_shown = self._stream is not None and self._stream.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._length:
            self._draw("")

    def _draw(self, text: str) -> None:
        if not self.is_shown:
            return
        columns = 0
        with suppress(OSError, ValueError):
            columns = os.get_terminal_size(self._stream.fileno()).columns
        # A line that wrapped could not be drawn over.
        text = text[: (columns or 80) - 1]
        with suppress(OSError):
            self._stream.write(f"\r{text:<{self._length}}\r")
            self._stream.flush()
        self._length = len(text)


class ProgressBar(_Line):
    """For work of `total` steps."""

    def __init__(self, total: int, label: str) -> None:
        super().__init__()
        self._total, self._label, self._done = total, label, 0

    def __enter__(self) -> Self:
        self._draw_bar("")
        return self

    def advance(self, text: str = "") -> None:
        self._done += 1
        self._draw_bar(text)

    def _draw_bar(self, text: str) -> None:
        filled = "#" * min(_BAR_WIDTH * self._done // max(self._total, 1), _BAR_WIDTH)
        self._draw(f"{self._label} [{filled:.<{_BAR_WIDTH}}] {self._done}/{self._total} {text}")


class Activity(_Line):
    """For work of unknown length: the seconds so far and `text`, which may change at any time."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text
        self._ended = threading.Event()
        # A thread keeps the clock going through one long read or factorisation.
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if self.is_shown:
            self._ticker.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()
        if self.is_shown:
            self._ticker.join()
        super().__exit__(*exception)

    def _tick(self) -> None:
        started, pause = monotonic(), _QUIET_SECONDS
        while not self._ended.wait(pause):
            self._draw(f"{monotonic() - started:5.1f} s  {self.text}")
            pause = _REDRAW_SECONDS
