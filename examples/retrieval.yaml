# A table for density and wind from a satellite that flies nose first. docs/retrieval.md explains the grid.
attack: {start: -6, stop: 6, step: 1.5}
sideslip: {start: -12, stop: 12, step: 1.5}     # co-rotation and wind yaw the flow by several degrees
speed_ratio: [1, 1.4, 2, 2.8, 4, 5.5, 7.5, 10, 14]  # from hydrogen in a storm to argon in a quiet night
alpha_e: [0.3, 0.6, 0.8, 0.93, 1.0]             # down to a clean surface
wall_temperature: [120, 300, 600]               # over gas_temperature, this spans the true ratios
gas_temperature: 1000
energy: flux                        # the rule to which the published alpha_e of 0.85 belongs
tolerance: 2e-4
