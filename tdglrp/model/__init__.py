"""The model: instances, travel time, energy, cost and limits. It knows no solver."""
