# Side by side through two halls, falling in behind at the door between them.
version: 1
mission: follow
knows_map: false
missions:
  follow: {position: right}
floor:
  width: 30
  depth: 12
  shelves: # a wall with a door 1.1 m wide
    - [14.9, 0, 15.1, 5.45]
    - [14.9, 6.55, 15.1, 12]
places:
  start: {x: 1.5, y: 6}
  hall: {x: 11, y: 6}
  far: {x: 26, y: 6}
  corner: {x: 26, y: 10}
  back: {x: 18, y: 9.5}
time_limit: 200
shoppers: 3
passers_by: 2
inattentive_share: 0.3
customers:
  - leads_to: [hall, far, corner, back]
    stops: 2
    speed: [0.7, 1.2] # m/s
