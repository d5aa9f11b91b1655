"""Finding the 22 joints among the bones of any humanoid rig."""
