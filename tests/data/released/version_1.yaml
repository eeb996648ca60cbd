# The sweep of version_1.h5, on shapes/box.stl.
attack: [0, 20]
sideslip: [-35, 0, 10]
speed_ratio: [2, 7]
alpha_e: [0.6, 0.85]
sigma_t: [0.7, 1]
wall_temperature: [300, 400]
model: cll
tolerance: 3e-3
moment_centre: [0.1, 0, 0]
reference_area: 0.24
