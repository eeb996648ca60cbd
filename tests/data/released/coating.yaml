speed_ratio: 7
alpha_e: 1
materials: {cells: {model: maxwell, alpha_e: 0}}
