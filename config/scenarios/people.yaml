# A wedge of five is led along a hall, through people who keep to their own ways.
# A walker's radius is what a robot's centre keeps from theirs.
duration: 50
model: {order: 2, speed_limit: 1.5, disturbance: 0.1}
safety:
  distance: 0.4
  workspace: {min: [-3, -4], max: [23, 4]}
leader:
  waypoints: [[0, 0], [20, 0]]
  speed: 0.5
formation:
  shape: wedge
  spacing: 1.2
followers:
  - {start: [1.0, 0.0]}
  - {start: [0.2, 0.9]}
  - {start: [0.2, -0.9]}
  - {start: [-0.7, 1.7]}
  - {start: [-0.7, -1.7]}
obstacles:
  - {waypoints: [[22, 0.5], [-2, 0.5]], speed: 1.0, radius: 0.5}   # comes the other way
  - {waypoints: [[9, -3.5], [9, 3.5]], speed: 0.8, radius: 0.5, loop: true}   # paces across
  - {waypoints: [[-2, -1.2], [13, -1.2], [15, -3.5]], speed: 1.2, radius: 0.5, start_time: 12}   # overtakes
  - {waypoints: [[18, 3.5], [16, 1], [12, -3.5]], speed: 1.0, radius: 0.5, start_time: 27}   # cuts through
