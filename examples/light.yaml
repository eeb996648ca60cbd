# Light from all round. These optics are typical of foil and solar cells together, and are no satellite's own.
# Light casts sharp shadows, so the steps must be far finer than for a gas.
attack: {start: -90, stop: 90, step: 0.75}  # where the light comes from, by the same angles as flight
sideslip: {start: -180, stop: 180, step: 0.75}
specular: 0.2                               # shares of visible light; the rest is absorbed
diffuse: 0.3
infrared: {specular: 0.1, diffuse: 0.1}
reemit: 0                                   # the share of absorbed power that leaves at once, as infrared
tolerance: 5e-3
