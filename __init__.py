"""The Blender extension's entry points."""

# pytest imports this file without a package, and then has no use for it.
if __package__:
    from .rtn_blender import register, unregister

    __all__ = ["register", "unregister"]
