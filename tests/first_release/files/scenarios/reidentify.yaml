# The leader is behind a curtain for 3 to 10 s. A stranger comes out there, and stays or crosses.
version: 1
mission: follow
knows_map: false
floor: {width: 14, depth: 10}
curtains:
  - [0, 7.5, 14, 7.6]
places:
  door: {x: 2, y: 2, heading: 30}
  hall: {x: 6.5, y: 4.5}
  booth: {x: 7, y: 8.5}
  till: {x: 11.5, y: 2.5}
time_limit: 120
customers:
  - leads_to: [hall, booth, till]
    hides_at: booth
    hides_for: [1.3, 8] # s, on top of the walk in and out
    stranger: true
