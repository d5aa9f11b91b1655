"""Running the networks beside Blender's main thread, so that the window stays alive."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from ...motion.arrays import Array
from ...motion.errors import CancelledError
from ...motion.poses import Poses
from ...transition.fill import fill_ranges
from ...transition.request import Source, Transition
from ..read.armature import ArmatureSource
from .operators.arguments import Inputs

T = TypeVar("T")
_tasks: "WeakSet[BackgroundWork[Any]]" = WeakSet()


class BackgroundWork(Generic[T]):
    """Work on a thread of its own. Only the main thread may touch bpy: see `on_main_thread`."""

    def __init__(self, work: Callable[["BackgroundWork[T]"], T]) -> None:
        self.fraction = 0.0
        self.cancelled = False
        self._outcome: Future[T] = Future()
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        _tasks.add(self)
        threading.Thread(target=self._run, args=(work,), name="RTN In-Between", daemon=True).start()

    def progress(self, fraction: float) -> None:
        """For the work to call. It ends the work once the task is cancelled."""
        if self.cancelled:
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
        while not self._ended() and (left := deadline - time.monotonic()) > 0:
            try:
                call = self._calls.get(timeout=left)
            except queue.Empty:
                break
            call()
        return self._ended()

    def result(self) -> T:
        """What the ended work returned or raised."""
        self.progress(1.0)
        return self._outcome.result(timeout=0)

    def cancel(self) -> None:
        self.cancelled = True

    def _ended(self) -> bool:
        return self.cancelled or self._outcome.done()

    def _run(self, work: Callable[["BackgroundWork[T]"], T]) -> None:
        _settle(self._outcome, lambda: work(self))
        self._calls.put(lambda: None)  # wakes `serve`


def start_filling(inputs: Inputs, takes: Sequence[int]) -> BackgroundWork[list[list[Transition]]]:
    """Generate the inputs's transitions for each of the takes. Nothing is changed."""
    source = ArmatureSource(inputs.armature, inputs.ranges)

    def work(task: BackgroundWork[list[list[Transition]]]) -> list[list[Transition]]:
        def progress(done: int, fraction: float) -> None:
            task.progress((done + fraction) / len(takes))

        relayed = _RelayedSource(source, task)
        options = [replace(inputs.options, take=take) for take in takes]
        return [
            fill_ranges(relayed, inputs.ranges, each, inputs.terrain, partial(progress, done))
            for done, each in enumerate(options)
        ]

    return BackgroundWork(work)


def cancel_all() -> None:
    """For when Blender is about to free the data that the tasks read."""
    for task in _tasks:
        task.cancel()


class _RelayedSource:
    """A source for a task's thread to read."""

    def __init__(self, source: Source, task: BackgroundWork[Any]) -> None:
        self._source, self._relay = source, task.on_main_thread
        self.fps, self.present, self.extent, self.standing = self._relay(
            lambda: (source.fps, source.present, source.extent, source.standing)
        )

    def sample(self, frames: Array) -> Poses:
        poses: Poses = self._relay(lambda: self._source.sample(frames))
        return poses


def _settle(future: "Future[T]", function: Callable[[], T]) -> None:
    try:
        future.set_result(function())
    except Exception as error:
        future.set_exception(error)
