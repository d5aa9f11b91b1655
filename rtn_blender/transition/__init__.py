"""From two poses to the motion between them. NumPy; torch is optional."""
