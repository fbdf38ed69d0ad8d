# The store opens. The robot leaves its charger, serves three customers, and has to charge in between.
version: 1
mission: day
shop: home-store
charger: {x: 0.47, y: 2.3, heading: 180}
start: charger
opening_hours:
  mon-sat: 09:00-17:00
time_of_day: "08:59:55"
battery: 0.21
time_limit: 900 # s
shoppers: 6
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - stops: 1
  - {after: 200}
  - {after: 400}
