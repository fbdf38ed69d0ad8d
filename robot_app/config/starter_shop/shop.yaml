# The shop. Positions are in metres, and headings in degrees. After each change: robot-app check .
version: 2
floor: # or, for a ROS map or one from 'robot-app map': map: store.yaml
  width: 12
  depth: 8
  shelves: # two opposite corners: x, y, x, y
    - [3.0, 3.2, 9.0, 4.0]
    - [1.0, 7.4, 11.0, 8.0]
    - [5.0, 0.0, 8.0, 0.6] # the till
places: # a simulated robot starts at the first
  entrance: {x: 1.5, y: 1.7, heading: 0}
  till: {x: 6.5, y: 1.8}
  garden: {x: 10.5, y: 2.5}
  tools: {x: 8.0, y: 5.7}
  paint: {x: 3.5, y: 5.7}
home: entrance # where the robot waits to be plugged in
# For a charger, stand the robot on it, and run: robot-app teach-charger shop.yaml --config robot.yaml
opening_hours: # for day.yaml, by this computer's clock unless you add a time_zone
  mon-fri: 09:00-19:00
  sat: 09:00-16:00
patrol: [garden, tools, paint, entrance]
articles: articles.csv # or an xlsx file
language: language.yaml # or just: en, de
