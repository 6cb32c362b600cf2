"""Colonies of ants. No MPI, no files, no clock."""
