# The customer names three articles, and stops twice on the way.
version: 1
mission: guide
shop: home-store
time_limit: 300
shoppers: 6
inattentive_share: 0.3
furniture: {posts: 4, tables: 3, trolleys: 3}
customers:
  - article: [shower head, spade, kitchen tap]
    stops: 2
