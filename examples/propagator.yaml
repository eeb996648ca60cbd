# For a propagator, in any attitude, in air that is mostly oxygen. 129,648 cells.
attack: {start: -90, stop: 90, step: 5}
sideslip: {start: -180, stop: 180, step: 5}
speed_ratio: [4, 5.5, 7.5, 10]
alpha_e: [0.7, 0.85, 0.95, 1]
wall_temperature: [180, 300, 500]
energy: flux
tolerance: 3e-3
