# Eight drones take off into a cube, follow the leader across a flight room between two pillars
# and past a hanging ball, and end in a circle.
format_version: 1
duration: 24
model: {order: 3, dimension: 3, input_limit: 60, speed_limit: 1.2, disturbance: 0.4}
safety:
  distance: 0.25
  vertical_distance: 0.5      # downwash
  workspace: {min: [-2, -2.5, 0], max: [9, 2.5, 2.5]}
leader:
  waypoints: [[0, 0, 0.6], [0, 0, 1.2], [7, 0, 1.2]]
  speed: 0.45
formation:
  changes: [{time: 17, shape: circle, spacing: 0.8}]
followers:
  - {name: cf1, start: [-0.9, -0.4, 0.1], offset: [0.45, 0.45, 0.45]}
  - {name: cf2, start: [-0.3, -0.4, 0.1], offset: [0.45, 0.45, -0.45]}
  - {name: cf3, start: [0.3, -0.4, 0.1], offset: [-0.45, 0.45, 0.45]}
  - {name: cf4, start: [0.9, -0.4, 0.1], offset: [-0.45, 0.45, -0.45]}
  - {name: cf5, start: [-0.9, 0.4, 0.1], offset: [0.45, -0.45, 0.45]}
  - {name: cf6, start: [-0.3, 0.4, 0.1], offset: [0.45, -0.45, -0.45]}
  - {name: cf7, start: [0.3, 0.4, 0.1], offset: [-0.45, -0.45, 0.45]}
  - {name: cf8, start: [0.9, 0.4, 0.1], offset: [-0.45, -0.45, -0.45]}
obstacles:
  - {center: [2.5, 0.55, 0], radius: 0.3, shape: cylinder}
  - {center: [3.5, -0.6, 0], radius: 0.3, shape: cylinder}
  - {center: [5, 0.2, 1.7], radius: 0.5}
