# One cell, as `tpmc surface` wants it.
attack: 8
sideslip: 15
speed_ratio: 7
alpha_e: 0.85
wall_temperature: 300       # kelvin; only the ratio of the two temperatures matters
gas_temperature: 1000
