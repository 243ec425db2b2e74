"""`tdglrp front`: the plans that trade cost against carbon."""
