"""The greedy construction with which every run starts. It uses NumPy alone, so it never waits for the compiler."""
