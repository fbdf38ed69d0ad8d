# One customer somewhere in the store wants an article, and stops once on the way there.
version: 1
mission: shopping
shop: home-store
time_limit: 400 # s
shoppers: 6
inattentive_share: 0.3 # of the shoppers walk as if the robot were not there
furniture: {posts: 4, tables: 3, trolleys: 3} # none of it is on the robot's map
customers:
  - stops: 1
