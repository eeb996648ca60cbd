# For shapes/box.stl and meshes/plate.stl together.
speed_ratio: 7
alpha_e: 1
method: panel
shadowing: false
materials:
  plate: {model: maxwell}
