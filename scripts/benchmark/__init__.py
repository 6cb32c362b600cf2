"""parcolony beside other solvers, and against its targets. Run `python -m scripts.benchmark --help`."""
