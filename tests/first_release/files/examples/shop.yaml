# A small museum of three rooms, which all the examples use.
version: 1
floor:
  width: 12
  depth: 7
  shelves: # walls and showcases: two opposite corners
    - [4.5, 3.6, 4.7, 7.0]
    - [8.3, 0.0, 8.5, 3.4]
    - [0.0, 5.0, 0.6, 7.0]
    - [5.5, 0.0, 7.5, 0.6]
    - [10.0, 6.4, 12.0, 7.0]
places:
  foyer: {x: 1.5, y: 1.7, heading: 0}
  fossils: {x: 6.5, y: 2.2}
  minerals: {x: 7.0, y: 5.3}
  meteorite: {x: 10.3, y: 4.3}
  cloakroom: {x: 2.5, y: 5.3}
patrol: [fossils, meteorite, minerals]
