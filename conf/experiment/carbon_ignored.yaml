# Tables 14-15: planning with and without a price on carbon.
# The report prices every plan at every price. The plans of tsi_plus keep search noise out of that.
output: outputs/paper
carbon_price: 0,50
grids:
  - seed: range(3)
    grids: &depots
      - {}
      - {open: [D6, D10], closed: rest}
  - solver: tsi_plus
    seed: range(2)
    grids: *depots
