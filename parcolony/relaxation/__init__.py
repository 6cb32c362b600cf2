"""Capacity prices, lower bounds and proofs."""
