"""Joining two clips, or a clip's end to its own start."""

from .clips import JoinSettings

__all__ = ["JoinSettings"]
