"""The demo: the project's own mannequin, its course and its pictures."""
