"""From a satellite's accelerations to density, wind and accommodation."""
