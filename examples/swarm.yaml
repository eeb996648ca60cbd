# For a satellite that flies nose first, as Swarm does. 5,040 cells.
attack: {start: -2, stop: 2, step: 1}
sideslip: {start: -6, stop: 6, step: 2}
speed_ratio: [0.8, 1.2, 2, 3, 4.5, 6.5, 9, 14]
alpha_e: [0.6, 0.7, 0.8, 0.88, 0.95, 1]
wall_temperature: [120, 240, 480]
energy: flux         # the rule to which the alpha_e of 0.85 of March et al. (2021) belongs
repeat_hits: frozen  # as in their tables
tolerance: 5e-4
