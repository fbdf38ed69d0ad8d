# A rehearsal in the simulator. Watch it with: robot-app sim scenario.yaml --speed 1
version: 1
shop: shop.yaml
mission: mission.yaml # or day.yaml with "repeat: true", or a built-in one such as shopping
charger: {x: 0.47, y: 4.5, heading: 180} # where the simulated robot stands to charge
time_limit: 180
shoppers: 2
customers:
  - answers: [garden]
