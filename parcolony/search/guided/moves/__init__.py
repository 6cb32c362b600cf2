"""Local moves: which agents a step opens, shifts and swaps, ejection chains, and the crossover."""
