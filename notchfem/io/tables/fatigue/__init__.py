"""Tables of fatigue tests, and of blocks of a load spectrum."""
