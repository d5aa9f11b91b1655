"""Live transitions in the window: their settings, the watcher, the list, footprints and marks."""
