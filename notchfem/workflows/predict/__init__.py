"""The load at which a criterion is met, and how far to trust it."""
