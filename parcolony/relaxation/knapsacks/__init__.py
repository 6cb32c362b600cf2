"""The Lagrangian bound of one node, in which each agent packs a knapsack as if it were alone."""
