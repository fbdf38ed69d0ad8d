# Round a ring of corridors 2.2 m wide, with stops and a turn back, past five bystanders.
version: 1
mission: follow
knows_map: false
floor:
  width: 20
  depth: 12
  shelves: [[2.2, 2.2, 17.8, 9.8]]
places:
  start: {x: 1.1, y: 1.1}
  south: {x: 12, y: 1.1}
  east: {x: 18.9, y: 7}
  north: {x: 9, y: 10.9}
  back: {x: 14, y: 10.9}
time_limit: 200
shoppers: 3
passers_by: 2
inattentive_share: 0.3
customers:
  - leads_to: [south, east, north, back]
    stops: 3
    speed: [0.7, 1.2] # m/s
