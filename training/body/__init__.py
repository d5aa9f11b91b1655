"""Training the body network."""
