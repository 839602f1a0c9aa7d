# Three wheeled robots form a column, which passes a pillar and is then cut in two.
robot: {top_speed: 0.6, turn_rate: 6, steering_offset: 0.08, lag: 0.05, rate: 20}
safety:
  distance: 0.22      # the bodies touch at this distance
controller:
  period: 0.1
leader:
  waypoints: [[0.6, 0], [6.5, 0]]
  speed: 0.12
followers:
  - {name: front, start: [0.2, 0.7], offset: [0, 0]}
  - {name: middle, start: [0.0, -0.7], yaw: 1.57, offset: [-0.6, 0]}
  - {name: rear, start: [0.0, 0.0], yaw: 3.14, offset: [-1.2, 0]}
obstacles:
  - {center: [2.8, 0.15], radius: 0.25}
