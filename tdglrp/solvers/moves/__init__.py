"""The working plan, and the moves on it that all solvers share."""
