# Five minutes among 15 people: five pass through, six browse and four want help.
version: 1
mission: find-customer
repeat: true # after each customer it looks for the next
shop: home-store
time_limit: 300
passers_by: 5
shoppers: 6
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - {} # stands somewhere from the start
  - {}
  - {after: 40} # browses for 40 s first
  - {after: 80, comes_over: true} # walks up to the screen
