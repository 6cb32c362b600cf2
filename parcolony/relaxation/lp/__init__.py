"""Branch and bound on the linear relaxation, for problems whose rows matter more than their knapsacks."""
