# TSI-LR-IACO whole, with each part switched off in turn, and with each departure from the paper undone.
# These twenty-one comparisons need ten seeds.
output: outputs/paper
solver: tsi_lr_iaco
seed: range(10)
grids:
  - {}
  - solver.lagrangian: false
  - solver.rebuild_nodes: false
  - solver.node_parts: 1
  - solver.rival_depots: false
  - solver.disaggregate: false
  - solver.multiplier_bias: false
  - solver.adaptive_beta: false
  - solver.worst_penalty: false
  - solver.local_search: false
  - solver.merge_population: false
  - solver.destroy_repair: false
  - solver.diverse_elite: false
  - solver.truck_less: false
  - solver.soft_limits: false
  - solver.regional_destroy: false
  - solver.least_removed: 1
  - solver.repair_by_cost: false
  - solver.repair_rounds: 10
  - solver.relative_temperature: false
  - solver.empirical_update: false
  - solver.electricity_in_cost: false
