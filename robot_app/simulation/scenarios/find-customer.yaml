# Two of twelve people want help. The mission ends when one of them accepts it.
version: 1
mission: find-customer
shop: home-store
time_limit: 300
shoppers: 10
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - near: paint
  - near: plumbing
