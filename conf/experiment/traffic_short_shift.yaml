# The traffic study with a shift so short that it binds. Plans for the average speed then come home late and are
# infeasible, so this sweep ends with exit status 1, and experiment=paper leaves it out.
defaults: [traffic]
gamma: 1.6
shift.end: "10:30"
