# vehicle=small_battery: the paper's truck, which now has to charge on most routes.
defaults:
  - paper

battery_kwh: 60
