area: [2, 0, 22, 5]
fleet: {aisle_width: 2.6, call_reach: 15.0, linger_time: 12.0, news_reach: 6.0}
lasers:
  north 1: {heading: -90, x: 7.0, y: 4.85}
  north 2: {heading: -90, x: 13.7, y: 4.85}
  north 3: {heading: -90, x: 20.3, y: 4.85}
  south 1: {heading: 90, x: 3.7, y: 0.15}
  south 2: {heading: 90, x: 10.3, y: 0.15}
  south 3: {heading: 90, x: 17.0, y: 0.15}
tracker: {body_radius: 0.17, confirm_time: 0.25, fade_time: 20.0, fewest_particles: 60, foreground_gap: 0.15, hidden_time: 3.0,
  kld_error: 0.15, longest_stand: 1800.0, most_particles: 400, velocity_noise: 0.9}
version: 1
