# Five TurtleBot3 Burgers in MuJoCo drive laps round a pillar for five minutes. Their wheel odometry
# drifts, and a localiser corrects it through TF once a second, as AMCL would.
duration: 300
robot:
  simulator: mujoco
  preset: turtlebot3_burger
  sensor: tf
  position_error: 0.03
controller:
  period: 0.1
leader:
  waypoints: [[0, 0], [3, 0], [3, 2], [0, 2], [0, 0], [3, 0], [3, 2], [0, 2]]
  speed: 0.065
formation:
  shape: wedge
  spacing: 0.8
followers:
  - {name: tb1, start: [0.5, 0.0]}
  - {name: tb2, start: [0.0, 0.7], yaw: 1.57}
  - {name: tb3, start: [0.0, -0.7], yaw: -0.8}
  - {name: tb4, start: [-0.6, 1.3], yaw: 3.14}
  - {name: tb5, start: [-0.6, -1.3]}
obstacles:
  - {center: [1.5, 1.0], radius: 0.25}
