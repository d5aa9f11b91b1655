"""The ground: heightmaps, triangle meshes and the 13x13 patch."""

from .heightmap import Heightmap, Terrain

__all__ = ["Heightmap", "Terrain"]
