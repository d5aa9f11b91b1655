"""Transitions in BVH clips, and clips compressed to one pose a second."""

from .fill import fill_clip

__all__ = ["fill_clip"]
