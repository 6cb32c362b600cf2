"""Message passing: the factor graph of a step, and the messages that rebuild its tasks."""
