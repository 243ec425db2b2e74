"""Many days on top of the one-day model: a problem for each day, the price of a plan for all, and the search."""
