"""Where every task takes one place of a capacity, a minimum-cost flow bounds the problem, and often solves it."""
