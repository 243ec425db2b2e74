"""Plan a sweep, run what is not yet stored, and say how it went."""
