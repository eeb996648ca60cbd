"""From a mesh to a table: inputs, scene, plan, backends, tallies."""
