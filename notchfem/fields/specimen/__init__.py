"""The field of a built-in specimen, whose root is known."""
