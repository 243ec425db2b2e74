"""The location stage: which depots should serve a set of aggregated customer nodes."""
