"""Training and evaluation. Needs torch and SciPy."""
