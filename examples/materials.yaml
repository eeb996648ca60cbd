# For meshes/cubesat.stl, whose parts are `bus` and `panels`. `tpmc info` lists a mesh's parts.
sideslip: {start: 0, stop: 30, count: 7}
speed_ratio: 8
alpha_e: [0.85, 1.0]        # the bus takes this axis, and the panels have their own value
materials:
  panels: {model: cll, alpha_e: 0.6, sigma_t: 0.7, wall_temperature: 350}
moment_centre: [0.02, 0, 0] # metres, in body axes
reference_area: 0.01
reference_length: 0.34
