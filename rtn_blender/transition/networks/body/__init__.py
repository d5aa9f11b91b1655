"""The body network, which moves the body along a plan and in a style."""
