"""Goals in order, as a sequence of attempts that each have one objective: their state, and how each is stated."""
