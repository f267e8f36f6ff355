"""Tables of fracture tests, in the layouts that laboratories keep."""
