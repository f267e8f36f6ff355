"""The field of a user's part, whose hot spots must be found."""
