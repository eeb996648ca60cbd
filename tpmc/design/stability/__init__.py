"""The attitudes at which the air turns a body no further, and whether it comes back to them."""
