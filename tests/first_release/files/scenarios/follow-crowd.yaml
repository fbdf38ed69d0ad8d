# Across a hall that 20 people keep crossing.
version: 1
mission: follow
knows_map: false
floor: {width: 18, depth: 14}
places:
  start: {x: 1.5, y: 2, heading: 30}
  a: {x: 16, y: 12}
  b: {x: 16, y: 2}
  c: {x: 2, y: 12}
time_limit: 200
passers_by: 20
inattentive_share: 0.3
customers:
  - leads_to: [a, b, c]
    speed: [0.6, 1.0]
