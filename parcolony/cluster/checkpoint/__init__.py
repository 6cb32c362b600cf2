"""Checkpoints: one HDF5 file that holds a whole run. docs/checkpoint-format.md gives its layout."""
