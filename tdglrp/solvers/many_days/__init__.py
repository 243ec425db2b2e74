"""The search over many days: sites and trucks are chosen once, and each day is routed by a search of its own."""
