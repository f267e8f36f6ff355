"""Notch fatigue: the same unit field, read with constants that depend on the life."""
