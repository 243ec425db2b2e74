# Hydra's primary config. `settings` holds every setting with its default; it and the options `solver=NAME` and
# `vehicle=NAME` are made from the dataclasses in tdglrp/settings/, which also give each value its type and range.
# The folders beside this file add named variants. A value written here would change the default of every run.
defaults:
  - settings
  - _self_
  - instance: null
  - solver: null
  - vehicle: null
