"""TSI-LR-IACO and its two baselines, a module for each stage of the paper."""
