# For meshes/intake.stl. Its outlet keeps every molecule that reaches it, as a pump would.
attack: {start: 0, stop: 20, step: 2.5}
speed_ratio: [6, 8, 10]
model: maxwell
alpha_e: [0.2, 1]           # the diffuse share: a polished intake, and a dull one
wall_temperature: 300
materials:
  outlet: {sticking: 1}
reference_area: 0.031326    # the mouth, so that head-on the capture coefficient is the intake's efficiency
tolerance: 2e-3
