# The customer stops, while a stranger who was behind them walks on behind the robot.
version: 1
mission: guide
shop: home-store
time_limit: 200
shoppers: 3
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - article: wood glue
    stops: 1
    stranger: true
