"""The steps that fold readings into a contour's state, which takes a fixed space.

`pipeline` runs them in this order: `sensor_faults`, `usage`, `level_crossings`, `behaviour`,
`correction`, `trend`. Readings taken in two parts, cut at any moment, leave what they leave when
taken at once.
"""
