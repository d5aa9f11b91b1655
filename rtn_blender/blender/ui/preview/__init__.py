"""The viewport preview of what a click would generate."""
