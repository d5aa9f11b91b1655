"""Transitions that remember their keys and settings, and are generated again when those change."""
