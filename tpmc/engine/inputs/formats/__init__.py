"""One reader for each kind of mesh file. All return a Soup."""
