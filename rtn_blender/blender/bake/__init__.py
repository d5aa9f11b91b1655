"""Writing transitions as keys, and removing them again."""
