"""The stress fields that criteria read, and the refinement that makes them accurate."""
