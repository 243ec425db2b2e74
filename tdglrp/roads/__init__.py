"""Real roads: OpenStreetMap extracts and coordinate systems."""
