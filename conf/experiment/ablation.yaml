# TSI-LR-IACO whole, and with each part switched off in turn. These eleven comparisons need nine seeds.
output: outputs/paper
solver: tsi_lr_iaco
seed: range(10)
grids:
  - {}
  - solver.lagrangian: false
  - solver.rebuild_nodes: false
  - solver.node_parts: 1
  - solver.multiplier_bias: false
  - solver.adaptive_beta: false
  - solver.worst_penalty: false
  - solver.local_search: false
  - solver.merge_population: false
  - solver.destroy_repair: false
  - solver.empirical_update: false
  - solver.electricity_in_cost: false
