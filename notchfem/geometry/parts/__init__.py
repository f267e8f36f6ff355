"""A user's own shape, with its supports and loads."""
