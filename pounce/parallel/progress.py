"""A progress bar for runs that turn out to be long."""

import sys
import time
from typing import Any, Self

from pounce.core.extras import import_extra

_QUIET_SECONDS = 1.0


class ProgressBar:
    """Counts solves on standard error. `wanted` None means on a terminal only, once a second has passed."""

    def __init__(self, title: str, total: int, wanted: bool | None) -> None:
        self._title, self._total = title, total
        self._done = 0
        self._bar: Any = None
        on_terminal = wanted is None and sys.stderr is not None and sys.stderr.isatty()
        self._due = time.monotonic() + _QUIET_SECONDS if on_terminal else None
        if wanted:
            self._open()

    def _open(self) -> None:
        tqdm = import_extra("tqdm", "progress", "A progress bar").tqdm
        self._bar = tqdm(desc=self._title, total=self._total, initial=self._done, unit="solve", leave=False)

    def advance(self, remark: str = "") -> None:
        if self._due is not None and time.monotonic() >= self._due:
            self._due = None
            try:
                self._open()
            except ModuleNotFoundError as error:
                print(f"{self._title} is still running. {error}", file=sys.stderr)
        self._done += 1
        if self._bar is not None:
            self._bar.set_postfix_str(remark, refresh=False)
            self._bar.update()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
