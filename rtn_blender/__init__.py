"""RTN In-Between."""
