# Figure 17: congestion. The paper names no depots here. tsi_plus shows the trend with less search noise.
output: outputs/paper
gamma: 0.8,1,1.2,1.5,1.6
grids:
  - seed: range(3)
  - solver: tsi_plus
    seed: range(2)
