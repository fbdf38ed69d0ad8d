# A visitor walks to the cloakroom by way of the fossils.
version: 1
shop: shop.yaml
mission: carry_my_bags.xml
customers:
  - leads_to: [fossils, cloakroom]
    speed: 0.8
