"""What each freedom of the model costs.

A model's score is -2 ln(likelihood) plus these costs, each -2 ln of a prior probability, so a
cost of 4.6 means odds of 1 in 10. The lower score wins.
"""

# The noise.

#: A red term has a size and a time scale, each good to about one part in three of its range.
RED_TERM = 4.0
#: A point beyond this many standard deviations is likelier an outlier, from a Cauchy tail. That
#: makes about one point in a hundred an outlier, as in survey photometry.
OUTLIER = 3.5
#: The spread of ln(white variance) among bands, beyond what their quoted errors say.
BAND_LEVELS = 1.0
#: The spread of ln(size) among bands: stars vary about twice as much in blue light as in red.
BAND_SIZES = 0.35
#: A step in level across a gap: one of some tens of gaps, and seldom any.
STEP = 14.0

# Wander.

#: A line about a steady signal: one clock in ten changes, by a size and at a rate to be fitted.
WANDER = 10.0
#: A line alone, beyond the choice of its frequency. Set so that smooth noise passes 1 % of the
#: time at the 1 % level.
QUASI_PERIOD = -4.0
#: Each further harmonic of a line, for its size.
OVERTONE = 2.0
