# The customer stands before the robot, asks for an article across the store, and stops twice on the way.
version: 1
mission: guide
shop: home-store
time_limit: 200
shoppers: 6
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - article: wood glue
    stops: 2
