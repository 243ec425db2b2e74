"""`tdglrp tune`: search a solver's parameters with Optuna."""
