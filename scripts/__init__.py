"""Tools for developers, run from the repository root as `python -m scripts.NAME`."""
