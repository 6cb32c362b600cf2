"""Ranks, the exchange between them, signals and checkpoints."""
