"""Bounds and plans for packings, from the linear program over patterns of like tasks and like agents."""
