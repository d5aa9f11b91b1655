"""A progress bar for terminals, and plain lines for a farm's logs."""

import shutil
import sys
import time
from datetime import timedelta

_WIDTH = 24


class ProgressBar:
    def __init__(self, total: int) -> None:
        self.total, self.done = total, 0
        self._timed = 0  # jobs done in this run, for the estimate
        self._began = time.monotonic()
        self._live = sys.stderr.isatty()

    def advance(self, timed: bool) -> None:
        self.done += 1
        self._timed += timed

    def show(self, label: str) -> None:
        """Say what is being worked on."""
        filled = _WIDTH * self.done // max(self.total, 1)
        line = f"[{'#' * filled:-<{_WIDTH}}] {self.done}/{self.total}"
        if self._timed and self.done < self.total:
            left = (time.monotonic() - self._began) * (self.total - self.done) / self._timed
            line += f", {timedelta(seconds=round(left))} left"
        line += f"  {label}"
        if self._live:
            self._overwrite(line)
        else:
            print(line, file=sys.stderr, flush=True)

    def say(self, message: str) -> None:
        """Print a line that the bar will not overwrite."""
        self.clear()
        print(message, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live:
            self._overwrite("")

    def _overwrite(self, line: str) -> None:
        columns = shutil.get_terminal_size().columns - 1
        print(f"\r{line[:columns]:<{columns}}\r", end="", file=sys.stderr, flush=True)
