# A made-up food wholesaler in and around Beijing. No firm, shop, address or price in it is real.
# today.csv is its dispatcher's plan, from the two depots that it rents now.
# In vehicles.csv, standing_cost is the lease of a working day, and fixed_cost the cleaning and parking of a day's use.
# It owns its two diesels, whose standing_cost is their insurance, tax and servicing.
# Its larger customers return empty crates, and a diesel pays for a day in the centre.
currency: CNY
defaults: own  # none of the paper's numbers fills a gap
coordinates: wgs84
max_trips: 2
carbon_price: 50
plug_cost: 6000
grid_cost_per_kw: 900
shift:
  start: "05:30"
  end: "18:00"
  flexible: true
  max_duty_h: 10
  break_after_h: 4.5
  break_min: 30
costs:  # the tariff has the prices and the carbon of electricity
  duty_per_h: 45  # drivers are paid from leaving to their last return
  fuel_per_l: 7.5
vehicle:
  reserve_kwh: 5
  charge_limit: 0.9
  charge_efficiency: 0.9
