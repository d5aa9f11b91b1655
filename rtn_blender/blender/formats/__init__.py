"""Getting glTF, FBX and BVH files into and out of Blender with their timing intact."""
