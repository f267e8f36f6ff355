"""Critical constants from tests, or from stress paths at failure."""
