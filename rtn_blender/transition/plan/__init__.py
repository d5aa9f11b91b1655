"""Step 2: decide the route, the footsteps and the flights."""
