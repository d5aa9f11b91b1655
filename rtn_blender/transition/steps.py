"""Long work as a generator, so that a caller can show progress or cancel without a thread."""

from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing
from typing import TypeAlias, TypeVar

from .request import Progress

T = TypeVar("T")

# Yields the fraction done and returns the result. Closing it cancels the work.
Steps: TypeAlias = Generator[float, None, T]


def run_steps(steps: Steps[T], progress: Progress | None = None) -> T:
    """Do all of the work now. It is cancelled if `progress` raises."""
    with closing(steps):
        while True:
            try:
                fraction = next(steps)
            except StopIteration as end:
                return end.value
            if progress:
                progress(fraction)


def scaled(steps: Steps[T], first: float, last: float) -> Steps[T]:
    """The same work as one part of a larger one: its fractions run from `first` to `last`."""
    with closing(steps):
        while True:
            try:
                fraction = next(steps)
            except StopIteration as end:
                return end.value
            yield first + (last - first) * fraction


def within(context: Callable[[], AbstractContextManager[object]], steps: Steps[T]) -> Steps[T]:
    """The same work, with each step inside a new context. Between steps, none is in force."""
    with closing(steps):
        while True:
            with context():
                try:
                    fraction = next(steps)
                except StopIteration as end:
                    return end.value
            yield fraction
