# Five wheeled robots in MuJoCo cross an office in a wedge. The leader finds the doors, and the
# wedge narrows to a file for each. The crate is on no map: only the lasers show it.
duration: 95
map: maps/office.yaml
robot:
  simulator: mujoco
  drive: differential
  top_speed: 0.8
  turn_rate: 6.0
  steering_offset: 0.1
safety:
  distance: 0.25
controller:
  period: 0.1
scan: {beams: 360, range: 3.5, rate: 5}
leader:
  waypoints: [[1.6, 3.0], [15.2, 3.6]]
  speed: 0.3
formation:
  shape: wedge
  spacing: 0.7
followers:
  - {start: [2.1, 3.0]}
  - {start: [1.6, 3.5]}
  - {start: [1.6, 2.5]}
  - {start: [1.1, 4.0]}
  - {start: [1.1, 2.0]}
obstacles:
  - {box: {min: [9.2, 2.6], max: [9.7, 3.1]}, mapped: false}
