"""Smooth gains in bands, for the sounds that rearranging cannot give.

equaliser   a filter that glides from one set of gains to the next
reach       a voice with the gain and tilt that its targets need
morph       voices mixed so that the spectrum travels evenly from one to another
side        one texture's part in a morph

Every gain comes from the analysis and the grains chosen, never from the rendered audio.
"""
