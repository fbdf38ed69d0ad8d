# A short visit, for watching in real time.
version: 1
mission: shopping
shop: home-store
camera: rendered # pixels, through the real detectors
time_limit: 90
shoppers: 4
inattentive_share: 0.25
furniture: {posts: 3, tables: 2, trolleys: 2}
places:
  till: {x: 7.0, y: 1.8} # added to the store's own places
customers:
  - near: till
    article: hammer
    stops: 1
