"""The manner of a motion, as a short vector of measured traits."""
