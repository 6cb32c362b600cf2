"""Ants that rebuild part of a plan by message passing."""
