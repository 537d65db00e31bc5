"""Parts a texture into a bed and its events, and deals the events out afresh.

spectra     the transform, and its bands
hum         steady tones and rumble, which go to the bed untouched
floor       the bed's power, also under events
detection   the cells that are not the bed's
bed         its audio, with those cells filled
segments    which cells are one event
lifting     each event's audio
separation  all of that, for one recording
groups      like events, and their gaps
parting     all of that, for a texture, and whether it is safe
texture     the bed made ready for a method, with its events
density     how many events, and the clock that follows from it
speech      where a guide has speech
pauses      the room that it leaves
playing     one event at one speed
dealer      one group's next event
stream      all the groups, and their samples
"""
