# Every study of the paper, and two that it lacks. A run that several studies share is done once.
#   tdglrp -m experiment=paper
#   tdglrp report outputs/paper
output: outputs/paper
include: [main_result, solvers, carbon_ignored, carbon_price, gamma, size, ablation, traffic]
