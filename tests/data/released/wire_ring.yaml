speed_ratio: 7
alpha_e: 1
units: m
