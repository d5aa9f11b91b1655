"""Training the RTN."""
