"""BVH files: reading, writing and posing."""

from .file import Bvh, read_bvh, write_bvh

__all__ = ["Bvh", "read_bvh", "write_bvh"]
