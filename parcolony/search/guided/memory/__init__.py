"""What a colony remembers: its population, its pheromone, and which options have paid."""
