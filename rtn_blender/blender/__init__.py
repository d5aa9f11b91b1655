"""Everything that touches Blender: reading rigs and terrain, baking keys, and the interface."""
