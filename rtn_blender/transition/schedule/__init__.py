"""Step 1: cut ranges into gaps, and put each on a 30 fps clock."""
