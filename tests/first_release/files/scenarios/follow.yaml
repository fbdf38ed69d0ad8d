# The leader stands before the robot, walks through three aisles, and pauses in the first.
version: 1
mission: follow
shop: home-store
time_limit: 200
shoppers: 5
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - leads_to: [garden, tools, lighting]
    speed: 0.8
    stops: 1
