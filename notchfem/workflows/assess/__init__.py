"""Loads at a probability of failure, from scattered tests."""
