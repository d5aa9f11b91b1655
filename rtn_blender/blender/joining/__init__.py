"""Turning two actions into one: their channels as arrays, and moving them over the ground."""
