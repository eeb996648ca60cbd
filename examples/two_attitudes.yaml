# For fitting alpha_e: one table for flying nose first and for flying sideways. It is not for what lies between.
# Sideslip 90 is the pole of these angles, so sideways flight needs all of attack.
attack: {start: -180, stop: 180, step: 3}
sideslip: [-8, -6, -4, -2, 0, 2, 4, 6, 8, 82, 84, 86, 88, 90]
speed_ratio: [1, 1.4, 2, 2.8, 4, 5.5, 7.5, 10, 14]
alpha_e: [0.6, 0.8, 0.93, 1.0]
wall_temperature: [120, 300, 600]
energy: flux                        # the rule to which the published alpha_e of 0.85 belongs
tolerance: 5e-4
