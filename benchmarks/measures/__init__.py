"""Objective measures of a texture against its recording. None uses the product's DSP.

They are proxies, and no listening test. `benchmarks.scorecard` runs them on a folder.
"""
