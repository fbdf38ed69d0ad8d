# The arcade's floor with an aisle of 1.2 m in it, and two robots that patrol through it from opposite ends.
version: 1
mission: patrol
floor:
  width: 24
  depth: 5
  shelves:
    - [11.0, 0.0, 13.0, 1.9]
    - [8.0, 3.1, 13.0, 5.0]
    - [8.0, 1.5, 11.0, 1.9]
    - [8.0, 0.0, 8.4, 1.5]
places:
  red 1: {x: 5.5, y: 2.5}
  red 2: {x: 17.0, y: 2.5}
  green 1: {x: 15.5, y: 2.5, heading: 180}
  green 2: {x: 4.0, y: 2.5}
patrol: [red 1]
