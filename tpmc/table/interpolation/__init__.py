"""Interpolation of arrays over named axes. It knows nothing of gas or of light.

A *node* is a value on an axis at which the arrays are known. A *gap* is an interval between nodes that is too wide
to bridge, and counts as outside the grid. A point is *covered* if it lies within every axis and in no gap.

`axes` and `grid` say what is interpolated over, `spacing` estimates the error between nodes, and `interpolant`
gives values. Those call compiled code: `evaluation` is the loop, and it uses `placement`, `weights` and `patch_sum`.
"""
