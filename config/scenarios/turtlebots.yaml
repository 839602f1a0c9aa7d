# Five TurtleBot3 Burgers in MuJoCo pass two pillars in a wedge, then spread into a line.
# For real ones, take out `simulator` and measure `start` and `yaw`.
duration: 62
robot:
  simulator: mujoco
  drive: differential
  top_speed: 0.22
  wheel_separation: 0.16
safety:
  distance: 0.22      # a Burger fits in a circle of 0.21 m
controller:
  period: 0.1
leader:
  waypoints: [[0.6, 0], [4.0, 0]]
  speed: 0.07
formation:
  shape: wedge
  spacing: 0.55
  changes:
    - {time: 40, shape: line}
followers:
  - {name: tb1, start: [0.4, 0.0]}
  - {name: tb2, start: [0.0, 0.5], yaw: 1.57}
  - {name: tb3, start: [0.0, -0.5], yaw: -0.8}
  - {name: tb4, start: [-0.2, 1.1], yaw: 3.14}
  - {name: tb5, start: [-0.3, -1.0]}
obstacles:
  - {center: [1.5, 0.45], radius: 0.25}
  - {center: [2.2, -0.7], radius: 0.25}
