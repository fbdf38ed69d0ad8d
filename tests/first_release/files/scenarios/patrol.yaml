# One round of the store among shoppers. A pallet that is not on the map closes one aisle.
version: 1
mission: patrol
shop: home-store
time_limit: 500
shoppers: 10
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
barriers:
  - [7.6, 3.8, 8.4, 6.1]
