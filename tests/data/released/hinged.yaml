# A table of format version 2, from 0.2.0: one hinge with an axis, and one that is held. For meshes/cubesat.stl.
attack: [-10, 0, 15, 30]
sideslip: [0, 20]
speed_ratio: [4, 7]
alpha_e: [0.6, 0.85, 1]
wall_temperature: [200, 400]
tolerance: 0.01
scale: 1.5
moment_centre: [0.01, 0.02, -0.03]
reference_area: 0.04
reference_length: 0.3
hinges:
  array: {parts: [panels], point: [0, 0, 0], direction: [0, 1, 0], angle: [0, 20, 40, 60]}
  roll: {parts: [panels], point: [0, 0, 0], direction: [1, 0, 0], angle: 10}
