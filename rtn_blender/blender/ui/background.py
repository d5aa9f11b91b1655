"""Running the networks beside Blender's main thread, so that the window stays alive."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

from ...motion.errors import CancelledError

T = TypeVar("T")


class Task(Generic[T]):
    """Work on a thread of its own. Only the main thread may touch bpy: see `on_main_thread`."""

    def __init__(self, work: Callable[["Task[T]"], T]) -> None:
        self.fraction = 0.0
        self._cancelled = False
        self._outcome: Future[T] = Future()
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        threading.Thread(target=self._run, args=(work,), name="RTN In-Between", daemon=True).start()

    def progress(self, fraction: float) -> None:
        """For the work to call. It ends the work once the task is cancelled."""
        if self._cancelled:
            raise CancelledError("Cancelled. Nothing was changed.")
        self.fraction = fraction

    def on_main_thread(self, function: Callable[[], Any]) -> Any:
        """For the work to call. Waits until `serve` has run the function."""
        answer: Future[Any] = Future()
        self._calls.put(lambda: _settle(answer, function))
        while True:
            try:
                return answer.result(timeout=0.1)
            except TimeoutError:
                self.progress(self.fraction)

    def serve(self, seconds: float) -> bool:
        """Answer the work's calls for up to this long, and tell whether it has ended."""
        deadline = time.monotonic() + seconds
        while not self._outcome.done() and (left := deadline - time.monotonic()) > 0:
            try:
                call = self._calls.get(timeout=left)
            except queue.Empty:
                break
            call()
        return self._outcome.done()

    def result(self) -> T:
        """What the ended work returned or raised."""
        return self._outcome.result(timeout=0)

    def cancel(self) -> None:
        self._cancelled = True

    def _run(self, work: Callable[["Task[T]"], T]) -> None:
        _settle(self._outcome, lambda: work(self))
        self._calls.put(lambda: None)  # wakes `serve`


def _settle(future: "Future[T]", function: Callable[[], T]) -> None:
    try:
        future.set_result(function())
    except Exception as error:
        future.set_exception(error)
