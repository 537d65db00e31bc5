"""Smooth gains in bands, for the sounds that rearranging cannot give.

equaliser       a filter that glides from one set of gains to the next
tilt            the gains that brighten or dull a sound
reach           the gain and tilt that a walk's targets need
reaching_voice  a voice with those
sound           the background of what is playing, and holding it level
scout           that background at a morph's far end
thinned_events  a share of a texture's events
stand_in        those, over a walk that drifts
side            one texture's part in a morph
morph           the gains that take the spectrum evenly from one side to another
morphing_voice  voices in a morph, steered as one

Every gain comes from the analysis and the grains chosen, never from the rendered audio.
"""
