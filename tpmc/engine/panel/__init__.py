"""The panel method: closed forms summed over faces, with no second reflections."""
