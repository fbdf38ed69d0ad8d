version: 1
shop: ../shop.yaml
mission: census.yaml
customers:
  - near: meteorite
