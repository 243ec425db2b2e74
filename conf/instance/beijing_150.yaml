# @package _global_
# instance=beijing_150: the Beijing case, grown to 150 customers.
instance: beijing
size: 150
