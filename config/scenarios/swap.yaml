# Twelve robots cross a circle at once, exactly head-on, on a network that loses a fifth of their
# messages.
format_version: 1
duration: 12
model: {order: 2, input_limit: 4, speed_limit: 1, disturbance: 0.2}
safety: {distance: 0.2}
network: {loss: 0.2, delay: 0.05}
followers:
  - {start: [1.5, 0], goal: [-1.5, 0]}
  - {start: [1.3, 0.75], goal: [-1.3, -0.75]}
  - {start: [0.75, 1.3], goal: [-0.75, -1.3]}
  - {start: [0, 1.5], goal: [0, -1.5]}
  - {start: [-0.75, 1.3], goal: [0.75, -1.3]}
  - {start: [-1.3, 0.75], goal: [1.3, -0.75]}
  - {start: [-1.5, 0], goal: [1.5, 0]}
  - {start: [-1.3, -0.75], goal: [1.3, 0.75]}
  - {start: [-0.75, -1.3], goal: [0.75, 1.3]}
  - {start: [0, -1.5], goal: [0, 1.5]}
  - {start: [0.75, -1.3], goal: [-0.75, 1.3]}
  - {start: [1.3, -0.75], goal: [-1.3, 0.75]}
