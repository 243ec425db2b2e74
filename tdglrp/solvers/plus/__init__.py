"""`tsi_plus`: a race of depot sets, each routed by ruin and recreate under annealing."""
