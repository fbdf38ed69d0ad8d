# Six lasers along the walls of an area of 20 by 5 m.
version: 1
area: [2, 0, 22, 5]
lasers:
  south 1: {x: 3.7, y: 0.15, heading: 90}
  south 2: {x: 10.3, y: 0.15, heading: 90}
  south 3: {x: 17.0, y: 0.15, heading: 90}
  north 1: {x: 7.0, y: 4.85, heading: -90}
  north 2: {x: 13.7, y: 4.85, heading: -90}
  north 3: {x: 20.3, y: 4.85, heading: -90}
