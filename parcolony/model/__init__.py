"""The problem, its settings and its result, as plain data. NumPy only."""
