base: null
body: {acceleration: 1.0, braking: 1.8, command_delay: 0.1, max_speed: 1.6, max_turn_rate: 1.5, radius: 0.27, turn_acceleration: 3.0}
cameras:
  front: {bottom: -33.0, camera_info: null, field_of_view: 80.0, heading: 0.0, height: 1.2, kind: pinhole, pitch: 0.0, source: null,
    top: 33.0, topic: null, x: 0.0, y: 0.0}
cues: [skin, map, motion, clothes, face]
guard: {crawl_speed: 0.1, margin: 0.08, scan_timeout: 0.3}
lasers:
  main:
    heading: 0.0
    ignore: []
    upside_down: false
    url: null
    view: null
    x: 0.0
    y: 0.0
localisation: {beams: 120, by_scans: true, hit_error: 0.08, lead: 0.05, lost_share: 0.35, motion_error: 0.12, particles: 200,
  person_radius: 0.45, slip_share: 0.2, start_error: 0.2, stray_share: 0.1}
map_difference:
  centre_error: 0.12
  grid: {memory: 0.35, reach: 5.0, resolution: 0.08, sonar_clearing: 0.2, sonar_reach: 3.0}
  laser_depth: 0.05
  link_distance: 0.5
  max_weight: 0.6
  min_distance: 0.25
  sonar_bearing_error: 0.09
  sonar_depth: 0.15
  sure_distance: 0.45
missions:
  answer_patience: 12.0
  arrival_distance: 0.35
  battery_charged: 0.8
  battery_low: 0.2
  blocked_patience: 25.0
  controller: {jerk: 4.0, obstacle_gap: 0.1, personal_space: 0.5, turn_gain: 2.5}
  cruise_speed: 0.7
  follow: {controller: sampling, distance: 1.2, gap_gain: 1.5, position: behind, search_patience: 12.0, side_distance: 1.0}
  guide_patience: 30.0
  guide_speed: 0.9
  guide_wait_distance: 2.4
  offer_need: 0.7
  offer_pause: 300.0
  offer_weight: 0.5
  patrol_pause: 1.0
  patrol_rounds: 1
  pid:
    bearing_dead_band: 0.06
    bearing_gains: [2.0, 0.1, 0.15]
    distance_dead_band: 0.08
    distance_gains: [1.6, 0.5, 0.2]
  talk_distance: 1.0
speech: {aloud: true, voice: null, words_per_minute: 160}
tracking:
  default: {acceleration_noise: 0.6, confirm_at: 0.1, doubt: 1.0, hidden_time: 8.0, missing_time: 1.5, most_credit: 20.0}
  hsjpdaf: {confirm_confidence: 0.5, confirm_time: 0.35, detection_probability: 0.9, false_alarms: 0.1, heading_noise: 0.2,
    hierarchical: true, k_best: 20, keep_confidence: 0.25, leg_gap: 0.482, longest_stride: 0.8, measurement_noise: 0.05, min_confidence: 0.1,
    particles: 1000, perish_time: 1.6, position_noise: 0.008, speed_noise: 10.0, stance_speed: 0.4, tentative_time: 0.35,
    turn_noise: 0.3}
  joint_leg:
    acceleration_noise: 0.2
    association_error: 0.5
    confidence_memory: 1.95
    faint_reach: 0.4
    gate_probability: 0.75
    grid: {free_after: 0.5, occupied_after: 0.8, resolution: 0.05, size: 20.0}
    max_leg_gap: 0.8
    max_spread: 1.2
    measurement_error: 0.1
    min_confidence: 0.2
    min_points: 5
    min_span: 0.08
    position_noise: 0.05
    start_distance: 0.5
  leg_model: ''
  mueller:
    cue_memory: 1.0
    first_weight: 0.15
    gate: 3.0
    legs: {max_deviation: 0.04, max_length: 0.2, max_spacing: 0.5, min_length: 0.08, min_relief: 0.2, pair_error: 0.1, pair_weight: 0.6,
      range_step: 0.07, single_error: 0.2, single_weight: 0.15}
    lone_gain: 6.0
    map_decay: 3.0
    max_age: 1.0
    max_hypotheses: 128
    max_robot_speed: 1.0
    merge_distance: 0.3
    person_weight: 0.6
    position_noise: 0.15
    velocity_history: 2.0
    velocity_noise: 0.2
    velocity_smoothing: 0.2
    walk_distance: 0.7
    weight_decay: 0.5
  tracker: default
  ukf:
    bearing_error: 0.05235987755982988
    camera_height: 1.5
    candidate_lifetime: 1.0
    candidate_seen_time: 0.35
    chin_error: 0.10471975511965977
    chin_ratio: 0.94
    face_error: 0.06981317007977318
    face_gate: 3.64
    face_memory: 0.6
    heading_noise: 0.49
    height_noise: 0.0004
    leg_gate: 3.03
    max_speed: 1.5
    max_variance: 2.0
    missing_time: 2.0
    patterns: {edge_depth: 0.1, max_joined_width: 0.4, max_leg_width: 0.2, max_step: 0.4, min_leg_width: 0.1, spike_width: 0.03,
      thin_width: 0.04}
    position_noise: 0.05
    range_error: 0.1
    speed_noise: 0.04
user_model:
  need: {decay: 0.1, from_coming: 0.5, from_face: 0.55, from_standing: 0.25, screen_bearing: 0.0, screen_reach: 1.2, shelf_distance: 0.8,
    standing_reach: 2.0}
  partner: {decay: 0.1, recognise: true, rise: 1.0, sector_half_angle: 0.8, sector_lag: 2.5}
  weight_decay: 0.1
  weight_map_decay: 1.0
version: 1
vision: {close_ups: 4, clothing_reach: 6.0, face_model: null, face_score: 0.7, face_size: 0.15, face_votes: 2, face_weight: 0.9,
  lowest_face: 1.0, motion_gap: 15.0, motion_reach: 2.5, motion_threshold: 8.0, motion_weight: 0.6, motion_width: 3.0, overview_pixels: 30000,
  skin_filters: 5, skin_table: null, skin_threshold: 0.35, skin_weight: 0.3, smallest_face: 12.0}
