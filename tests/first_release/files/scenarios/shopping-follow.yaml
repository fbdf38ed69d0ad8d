# The customer asks the robot to come along instead.
version: 1
mission: shopping
shop: home-store
time_limit: 400
shoppers: 6
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - near: garden
    leads_to: [tools, lighting]
    speed: 0.8 # m/s
