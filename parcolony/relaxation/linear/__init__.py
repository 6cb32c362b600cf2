"""The linear relaxation, whose duals are the prices that guide the ants."""
