"""Why a plan does not have a task at some agent, and the cheapest change that would put it there."""
