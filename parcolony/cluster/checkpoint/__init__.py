"""Checkpoints: one HDF5 file that holds a whole run. docs/checkpoints.md gives its layout."""
