# Tables 9-11: the best plan for Beijing, with any depots and with the paper's. tsi_plus shows how good it is.
output: outputs/paper
grids:
  - seed: range(10)
    grids: &depots
      - {}
      - {open: [D6, D10], closed: rest}
  - solver: tsi_plus
    seed: range(2)
    grids: *depots
