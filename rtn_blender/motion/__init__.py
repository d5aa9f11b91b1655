"""Skeletons, rotations, kinematics, terrain and BVH. NumPy only."""
