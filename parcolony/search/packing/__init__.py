"""The search for packings, whose agents are alike."""
