# With version_1.yaml and panel.yaml, every sweep key of 0.1.0. For meshes/cubesat.stl.
attack: {start: 0, stop: 2, step: 2}
sideslip: {start: 0, stop: 2, count: 2}
speed_ratio: 7
alpha_e: 0.85
model: dria
energy: flux
repeat_hits: frozen
wall_temperature: 300
gas_temperature: 900
particles: 10000
method: direct
max_hits: 500
seed: 3
units: ft
axes: [-x, -y, +z]
moment_center: [0.01, 0, 0]
reference_area: 0.01
reference_length: 0.1
materials:
  panels: {model: cll, alpha_e: 0.6, sigma_t: 0.7, wall_temperature: 350}
