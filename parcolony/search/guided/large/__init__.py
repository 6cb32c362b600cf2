"""Large problems, whose incumbent the ranks divide among them."""
