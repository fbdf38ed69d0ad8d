# Through three rooms and back into the second, past five bystanders.
version: 1
mission: follow
knows_map: false
floor:
  width: 21
  depth: 8
  shelves: # two walls, each with a door 1 m wide
    - [6.9, 0, 7.1, 5.0]
    - [6.9, 6.0, 7.1, 8]
    - [13.9, 0, 14.1, 2.0]
    - [13.9, 3.0, 14.1, 8]
places:
  start: {x: 1.5, y: 1.5}
  first: {x: 5.5, y: 2}
  second: {x: 9, y: 2}
  third: {x: 18, y: 6}
  back: {x: 11, y: 6.5}
time_limit: 200
shoppers: 4
passers_by: 1
inattentive_share: 0.3
customers:
  - leads_to: [first, second, third, back]
    stops: 3
    speed: [0.7, 1.2] # m/s
