# A tour of about 50 m, with the customer 1 to 2 m behind.
version: 1
mission: guide
shop: big-store
time_limit: 300
shoppers: 10
inattentive_share: 0.3
furniture: {posts: 8, tables: 6, trolleys: 6}
customers:
  - article: shelf board
