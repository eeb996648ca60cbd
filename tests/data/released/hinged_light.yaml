# A radiation table of format version 1, from 0.2.0, with every key of the optics. For meshes/cubesat.stl.
attack: {start: -90, stop: 90, step: 45}
sideslip: {start: -180, stop: 180, step: 45}
specular: 0.2
diffuse: 0.3
infrared: {specular: 0.1, diffuse: 0.05}
reemit: 0.5
materials:
  panels: {specular: 0.05, diffuse: 0.15}
tolerance: 0.02
moment_centre: [0.01, 0.02, -0.03]
reference_area: 0.04
reference_length: 0.3
hinges:
  array: {parts: [panels], point: [0, 0, 0], direction: [0, 1, 0], angle: [0, 30, 60]}
