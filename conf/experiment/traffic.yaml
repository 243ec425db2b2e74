# The paper's premise: what is knowing the traffic worth? Each seed plans once for the true speeds and once for one
# average speed, and both plans are priced at the true ones. The effect is small, so this needs the steadiest solver.
output: outputs/paper
solver: tsi_plus
planning_speeds: actual,average
gamma: 1,1.6
seed: range(8)
