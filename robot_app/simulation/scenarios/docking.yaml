# The robot drives onto its charger, near the entrance of the busy store.
version: 1
mission: dock
shop: home-store
charger: {x: 0.47, y: 2.3, heading: 180}
places:
  aisle: {x: 3.5, y: 2.0, heading: 90}
start: aisle
battery: 0.15
time_limit: 300 # s
shoppers: 10
passers_by: 2
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
