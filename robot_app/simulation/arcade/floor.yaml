# The arcade's floor, which goes on for 2 m past each end of the tracked area. People come and go there.
version: 1
mission: patrol
floor:
  width: 24
  depth: 5
  shelves: # pillars and two signboards
    - [6.8, 0.0, 7.3, 0.4]
    - [13.4, 0.0, 13.9, 0.4]
    - [10.1, 4.6, 10.6, 5.0]
    - [16.7, 4.6, 17.2, 5.0]
    - [3.2, 4.4, 4.0, 4.5]
    - [20.0, 0.5, 20.8, 0.6]
places: # each robot starts at its first, and patrols its three
  red 1: {x: 4.0, y: 2.0}
  red 2: {x: 5.8, y: 2.6}
  red 3: {x: 9.0, y: 1.8}
  green 1: {x: 10.0, y: 2.0, heading: 180}
  green 2: {x: 8.2, y: 2.6}
  green 3: {x: 13.0, y: 3.2}
  blue 1: {x: 14.0, y: 2.0}
  blue 2: {x: 15.8, y: 2.6}
  blue 3: {x: 11.0, y: 1.8}
  grey 1: {x: 20.0, y: 3.0, heading: 180}
  grey 2: {x: 18.2, y: 2.4}
  grey 3: {x: 15.0, y: 3.2}
patrol: [red 1]
