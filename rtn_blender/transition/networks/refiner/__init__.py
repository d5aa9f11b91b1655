"""The refiner, the main network in model files of format 1."""
