# For orbit decay under any attitude: all directions, and the walls that an orbit meets. 324,120 cells.
attack: {start: -90, stop: 90, step: 5}
sideslip: {start: -180, stop: 180, step: 5}
speed_ratio: [1, 1.6, 2.5, 4, 6, 8, 11, 16]
alpha_e: [0.1, 0.4, 0.7, 0.9, 1]
energy: flux
wall_temperature: [50, 300, 1200]  # in gas at 1000 K, which spans the true ratios of wall to gas
tolerance: 3e-3
