"""Branch and bound on the Lagrangian bound, and how the ranks share it."""
