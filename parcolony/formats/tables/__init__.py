"""Tables to a problem: files become grids of cells, and grids become named tables or one long table."""
