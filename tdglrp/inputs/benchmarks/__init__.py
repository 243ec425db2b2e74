"""The files of public routing benchmarks. Each fixes the whole model, and its objective is `total_cost`."""
