format_version: 1
name: version 1
duration: 0.35
seed: 0
model: {order: 2, dimension: 2, input_limit: 4.0, speed_limit: 1.0, disturbance: 0.1, disturbance_shape: random}
safety: {distance: 0.2}
controller: {period: 0.05, horizon: 2, reduction: cone, share_slack: true, latency: 0.25}
leader:
  waypoints:
  - [0.0, 0.0]
  - [2.0, 0.0]
  speed: 0.49
  turn: false
  disturbance: 0.0
formation: {spacing: 0.6}
followers:
- name: a
  start: [0.0, 0.2]
  velocity: [0.0, 0.0]
  offset: [0.3, 0.2]
- name: b
  start: [0.0, -0.2]
  velocity: [0.0, 0.0]
  goal: [1.0, -0.2]
obstacles:
- center: [0.6, 0.5]
  radius: 0.2
  velocity: [0.0, 0.1]
- center: [0.6, -0.6]
  radius: 0.2
  velocity: [0.0, 0.0]
network: {loss: 0.0, delay: 0.0, duplicates: 0.0, skew: 0.0, missed_deadlines: 0.0}
