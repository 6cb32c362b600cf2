"""Proofs that nothing fits, in sentences."""
