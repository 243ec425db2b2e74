output: results
instance: town
grids:
  - {solver: given, solver.plan: today.csv, carbon_price: "50,1000"}
  - {solver: given, solver.plan: today.csv, vehicle.payload_kg: 1500}
  - {solver: nearest_first.solver, seed: range(2)}
  - {solver: nearest_first.solver, instance: beijing, size: 8}
