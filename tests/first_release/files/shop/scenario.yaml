# A rehearsal in the simulator. Watch it with: robot-app sim scenario.yaml --speed 1
version: 1
shop: shop.yaml
mission: mission.yaml # or a built-in one, such as shopping
time_limit: 180
shoppers: 2
customers:
  - answers: [garden]
