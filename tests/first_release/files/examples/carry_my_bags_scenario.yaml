# A visitor walks to the minerals.
version: 1
shop: shop.yaml
mission: carry_my_bags.xml
customers:
  - leads_to: [minerals]
    speed: 0.8
