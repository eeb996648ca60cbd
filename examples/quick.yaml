# A first table: 1,332 cells round the yaw plane.
#   python -m tpmc run meshes/swarm_like.stl --sweep examples/quick.yaml
attack: [-5, 0, 5]                              # degrees; a number, a list or a range
sideslip: {start: -180, stop: 180, step: 10}    # the stop is included
speed_ratio: [4, 7, 10]                         # flow speed over the gas's most probable speed
alpha_e: [0.6, 0.85, 0.93, 1.0]                 # energy accommodation
