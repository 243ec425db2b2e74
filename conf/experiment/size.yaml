# Table 17: time and cost against the number of customers. Only size 70 is the paper's own instance.
output: outputs/paper
size: 20,50,70,100,150
seed: range(3)
