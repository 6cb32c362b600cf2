"""What every numba kernel shares: the decorator, its cache and random numbers."""
