"""What a run of ranked goals learns from each attempt, and which it makes next."""
