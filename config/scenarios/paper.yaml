# The study of Koulong, "Scalable Tube-Tightened Multi-Agent Safety via Certified Constraint
# Reduction" (arXiv:2608.25323). The limits, gains and counts are the paper's. It does not give its
# fields, slots, obstacles or path, so those are ours.
format_version: 1
duration: 30
model: {order: 3, input_limit: 300, disturbance: 0.4}
safety: {distance: 0.1}
controller:
  period: 0.05
  gains: [30, 38, 3]
  reduction: cone
leader:
  waypoints: [[0, 0], [7, 0], [12, 3]]
  speed: 0.5
  drift: {field: gust, strength: 0.05}
  disturbance: 0.05
followers:
  - {name: r1, start: [3.2, 0.3], offset: [3, 0], drift: &gust {field: gust, strength: 2}}
  - {name: r2, start: [1.1, 1.3], offset: [1.3, 1], drift: &hills {field: hills, strength: 2}}
  - {name: r3, start: [1.0, -1.2], offset: [1.3, -1], drift: &spring {field: spring, strength: 2}}
  - {name: r4, start: [-0.7, 2.3], offset: [-0.4, 2], drift: &vortex {field: vortex, strength: 2}}
  - {name: r5, start: [-0.8, 0.1], offset: [-0.4, 0], drift: &wave {field: wave, strength: 2}}
  - {name: r6, start: [-0.6, -2.3], offset: [-0.4, -2], drift: *gust}
  # The back row does not hear the leader: it holds formation through the row in front.
  - {name: r7, start: [-2.5, 3.2], offset: [-2.1, 3], drift: *hills,
     leader_weight: 0, neighbours: {r4: 1}}
  - {name: r8, start: [-2.5, 1.1], offset: [-2.1, 1], drift: *spring,
     leader_weight: 0, neighbours: {r4: 1, r5: 1}}
  - {name: r9, start: [-2.4, -1.2], offset: [-2.1, -1], drift: *vortex,
     leader_weight: 0, neighbours: {r5: 1, r6: 1}}
  - {name: r10, start: [-2.5, -3.3], offset: [-2.1, -3], drift: *wave,
     leader_weight: 0, neighbours: {r6: 1}}
obstacles:
  - {center: [2.5, 3.55], radius: 0.5}
  - {center: [3.5, -3.55], radius: 0.5}
  - {center: [5.5, 0.5], radius: 0.43}
  - {center: [4.5, -1.5], radius: 0.43}
