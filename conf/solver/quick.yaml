# solver=quick: the paper's method on a small budget, to try a sweep out.
defaults:
  - tsi_lr_iaco

iterations: 10
