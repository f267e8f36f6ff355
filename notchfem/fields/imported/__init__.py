"""The field in another solver's result."""
