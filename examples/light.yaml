# Light from all round. These optics are typical of foil and solar cells together, and are no satellite's own.
attack: {start: -90, stop: 90, step: 10}  # where the light comes from, by the same angles as flight
sideslip: {start: -180, stop: 180, step: 10}
specular: 0.2                             # shares of visible light; the rest is absorbed
diffuse: 0.3
infrared: {specular: 0.1, diffuse: 0.1}
reemit: 0                                 # the share of absorbed power that leaves at once, as infrared
tolerance: 5e-3
