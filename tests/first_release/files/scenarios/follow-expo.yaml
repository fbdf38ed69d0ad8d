# About 240 s at a stroll through an exhibition: 40 people on 168 m².
version: 1
mission: follow
knows_map: false
floor: {width: 14, depth: 12}
places:
  start: {x: 1.5, y: 2, heading: 30}
  a: {x: 12, y: 10}
  b: {x: 12, y: 2}
  c: {x: 2, y: 10}
time_limit: 400
visitors: 40
inattentive_share: 0.3
customers:
  - leads_to: [a, b, c, start, a, b, c, start, a, b, c, start]
    speed: [0.5, 0.6] # Sung and Chung's leader walked at 0.53 m/s
