"""The largest input that is accepted. Arc tables grow with the square of the sites."""

MAX_SITES = 10_000
MAX_AMOUNT = 1e15  # of kilograms or money; sums of such numbers stay finite
