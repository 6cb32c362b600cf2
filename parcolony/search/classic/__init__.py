"""The ant colony of Toro, Tabares and Granada."""
