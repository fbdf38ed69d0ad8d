# Closing time, and one visitor has stayed behind.
version: 1
shop: shop.yaml
mission: night_patrol.yaml
time_of_day: "21:59:55"
customers:
  - near: meteorite
