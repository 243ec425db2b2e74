# A made-up food wholesaler in and around Beijing. No firm, shop, address or price in it is real. Money is in yuan.
# today.csv is its dispatcher's plan, from the two depots that it rents now.
coordinates: wgs84
max_trips: 2
shift:
  start: "05:30"
  end: "18:00"
  flexible: true
  max_duty_h: 10
  break_after_h: 4.5
costs:
  duty_per_h: 45  # drivers are paid from leaving to their last return
  driving_per_h: 0
  night_charge_per_kwh: 0.5
vehicle:
  reserve_kwh: 5
  charge_limit: 0.9
