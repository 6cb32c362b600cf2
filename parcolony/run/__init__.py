"""One run, from a problem to a checked result."""
