# A first table: 2,628 cells round the yaw plane.
#   python -m tpmc run meshes/swarm_like.stl --sweep examples/quick.yaml
attack: [-2, 0, 2]                              # degrees; a number, a list or a range
sideslip: {start: -180, stop: 180, step: 5}     # the stop is included
speed_ratio: [4, 7, 10]                         # flow speed over the gas's most probable speed
alpha_e: [0.6, 0.85, 0.93, 1.0]                 # energy accommodation
