"""Long work done a little at a time from a timer, so that the window stays alive.

Blender supports no Python thread that outlives a call, so the work is a generator.
"""

import time
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from ...motion.errors import CancelledError
from ...transition.steps import Steps

T = TypeVar("T")
_tasks: "WeakSet[BackgroundTask[Any]]" = WeakSet()


class BackgroundTask(Generic[T]):
    result: T  # once `advance` has returned True

    def __init__(self, steps: Steps[T]) -> None:
        self.fraction = 0.0
        self.cancelled = False
        self._steps = steps
        _tasks.add(self)

    def advance(self, seconds: float) -> bool:
        """Work for about this long, and tell whether it is finished. Raises what the work does."""
        if self.cancelled:
            raise CancelledError("Cancelled.")
        deadline = time.monotonic() + seconds
        while True:
            try:
                self.fraction = next(self._steps)
            except StopIteration as end:
                self.result = end.value
                return True
            if time.monotonic() >= deadline:
                return False

    def cancel(self) -> None:
        """The work takes back what it has half done."""
        self.cancelled = True
        self._steps.close()


def cancel_all() -> None:
    """Call before Blender frees, saves or renders the data that the tasks work on."""
    for task in list(_tasks):
        task.cancel()
