# One round of the store among shoppers.
version: 1
mission: patrol
shop: home-store
time_limit: 400
shoppers: 10
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
