# Every attitude at 5 degrees: 226,884 cells, each to 0.1 %.
attack: {start: -90, stop: 90, step: 5}
sideslip: {start: -180, stop: 180, step: 5}
speed_ratio: [0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14]
alpha_e: {start: 0, stop: 1, step: 0.2}
model: dria
energy: kinetic             # or flux, or molecule; the field uses all three under the name DRIA
repeat_hits: progressive    # or frozen
tolerance: 1e-3
