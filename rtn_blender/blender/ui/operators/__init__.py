"""The `bpy.ops.rtn` operators. List a new one in `ui/__init__.py` to register it."""
