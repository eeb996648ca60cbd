"""A designer's questions, answered from a mesh or a table. This wing joins the engine to the air."""
