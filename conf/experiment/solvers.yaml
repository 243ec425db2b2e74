# Tables 12-13: the paper's method against its two baselines. The paper has five seeds, with which Wilcoxon's test
# can never reach 5%; these six comparisons need eight.
output: outputs/paper
solver: tsi_lr_iaco,iaco,lr_aco
seed: range(10)
grids:
  - {}
  - {open: [D6, D10], closed: rest}
