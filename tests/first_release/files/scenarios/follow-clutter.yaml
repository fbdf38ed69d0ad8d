# Across a hall with 30 pieces of furniture and ten people.
version: 1
mission: follow
knows_map: false
floor: {width: 22, depth: 16}
places:
  start: {x: 1.5, y: 2, heading: 30}
  a: {x: 20, y: 14}
  b: {x: 20, y: 2}
  c: {x: 2, y: 14}
time_limit: 200
furniture: {posts: 12, tables: 9, trolleys: 9}
visitors: 5
passers_by: 5
inattentive_share: 0.3
customers:
  - leads_to: [a, b, c]
    speed: [0.6, 1.0]
