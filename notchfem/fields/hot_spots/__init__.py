"""Where on any mesh failure may start, and the notch's frame there."""
