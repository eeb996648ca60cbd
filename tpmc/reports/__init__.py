"""Descriptions in words of tables, meshes, results and this machine."""
