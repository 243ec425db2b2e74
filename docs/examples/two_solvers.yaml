# tdglrp -m experiment=docs/examples/two_solvers.yaml
# Values are written as on the command line. Those at the top hold for every grid below.
output: outputs/two_solvers
size: 20
seed: range(3)
carbon_price: 50,1000

# The sweep is the union of these grids.
grids:
  - solver: tsi_lr_iaco
    solver.iterations: 10
    solver.ants: 10,50
  - solver: iaco
    solver.iterations: 10
    open: [D6, D10]
    closed: rest
