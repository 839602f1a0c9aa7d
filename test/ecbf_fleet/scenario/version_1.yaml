# A file as written for format 1. Never edit it: every later release must read it as it stands.
format_version: 1
name: every key
duration: 40
seed: 7
model:
  order: 3
  dimension: 3
  input_limit: 200
  speed_limit: 1.5
  disturbance: 0.3
  disturbance_shape: extreme
safety:
  distance: 0.3
  vertical_distance: 0.6
  workspace: {min: [-5, -5, 0], max: [9, 9, 3]}
controller:
  period: 0.04
  horizon: 12
  reduction: cone
  solver: osqp
  gains: [64, 48, 12]
  share_slack: true
  tracking_pole: 8
  latency: 0.3
leader:
  waypoints: [[0, 0, 1], [6, 0, 1], [6, 4, 2]]
  speed: 0.4
  turn: true
  drift: {field: hills, strength: 0.2, length: 3, period: 4}
  disturbance: 0.1
formation:
  shape: line
  spacing: 0.9
  changes:
    - {time: 10, shape: circle, spacing: 1.1}
followers:
  - {name: a, start: [0, 1, 1], velocity: [0.1, 0, 0], radius: 0.2, yaw: 0.5}
  - {name: b, start: [0, -1, 1], leader_weight: 0, neighbours: {a: 2}, leaves: 30}
  - {name: c, start: [-2, 0, 1], offset: [-2, 0, 0.5], input_limit: 150, speed_limit: 1.2}
  - {name: d, start: [3, 3, 1], goal: [-3, 3, 2], joins: 2, drift: {field: wave, strength: 1}}
obstacles:
  - {center: [3, 0.5, 0], radius: 0.4, shape: cylinder}
  - {center: [8, 8, 1], radius: 0.3, velocity: [-0.1, 0, 0]}
network:
  loss: 0.1
  delay: 0.05
  duplicates: 0.02
  skew: 0.5
  missed_deadlines: 0.01
  outages:
    - {start: 5, end: 6, senders: [leader, a], receivers: [b]}
