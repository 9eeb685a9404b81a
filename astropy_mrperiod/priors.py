"""What each freedom of the model costs.

A model's score is -2 ln(likelihood) plus these costs, each -2 ln of a prior probability, so a
cost of 4.6 means odds of 1 in 10. The lower score wins.
"""

import numpy as np

# The noise.

#: A red term has a size and a time scale, each good to about one part in three of its range.
RED_TERM = 4.0
#: A wave in red noise pays this for the chance that the noise's spectrum has another form.
RED_MISFIT = 1.0
#: A point beyond this many standard deviations is likelier an outlier, from a Cauchy tail. That
#: makes about one point in a hundred an outlier, as in survey photometry.
OUTLIER = 3.5
#: Flares, dips or glitches several points long: one curve in ten has any of a given sign.
EVENTS = 4.6
#: The spread of ln(white variance) among bands, beyond what their quoted errors say.
BAND_LEVELS = 1.0
#: The spread of ln(size) among bands: stars vary about twice as much in blue light as in red.
BAND_SIZES = 0.35
#: That spread has Student's tails, with this many degrees of freedom: instruments can differ by
#: any factor.
BAND_FREEDOM = 4
#: One signal in a hundred has bands that vary in opposite senses, with a lag, or by a far larger
#: factor than that.
UNLIKE_BANDS = 9.2
#: A step in level across a gap: one of some tens of gaps, and seldom any.
STEP = 14.0

# Quasi-periodic terms.

#: Wander about a steady wave: one in ten changes, by a size and at a rate to be fitted.
WANDER = 10.0
#: A quasi-periodic signal pays this for each factor of e in its frequency over that frequency's
#: error. A cost of 2 would make all octaves equally likely; a very narrow peak is likelier a wave.
NARROWNESS = 3.5
#: The rest of its cost. Where it and a steady wave fit alike, the wave gives the better frequency.
QUASI_PERIOD = -4.5
#: Its frequency has fewer trials than those costs count, so its gain over noise is higher by this.
#: It is measured: with it, smooth noise passes about 1 % of the time at the 1 % level.
FEWER_TRIALS = 5.0
#: A signal that passed only as quasi-periodic is steady one time in ten, and the middle of its
#: broad peak is a better period than the highest point.
HIGHEST_PEAK = 4.6
#: Spots and pulsations keep their phase for this many cycles or more. Each factor of e less costs
#: `INCOHERENCE`, since granulation and instruments make broad peaks too.
COHERENCE, INCOHERENCE = 2.0, 6.0
#: A signal that does not change within the span is a steady wave 9 times in 10.
UNCHANGING = 4.6
#: Each factor of e under three cycles, where a quasi-period is hardly more than red noise.
FEW_CYCLES = 20.0
#: Each further harmonic of a quasi-periodic term, for its size.
OVERTONE = 2.0
#: A term whose second harmonic is its strongest: one spotted star in three has two dips a turn. The
#: cost grows as the fundamental fades, since two dips are seldom quite alike.
DOUBLE_DIP = 2.0

# A signal's shape.

#: The shares of the false alarms that go to a sinusoid, a pulsator's sawtooth, and pulses of each
#: width, in cycles. Within a shape, each octave of period gets as many as any other.
SINUSOID, SAWTOOTH = 0.3, 0.07
PULSES = {0.25: 0.16, 0.13: 0.16, 0.068: 0.13, 0.035: 0.08, 0.018: 0.05, 0.009: 0.05}
#: The share that goes to each factor of two in width below those.
NARROWER_PULSES = 0.03
#: The amplitudes and phases of a pulsator's harmonics in magnitudes: a quick rise to a narrow
#: maximum. In flux the sign is the opposite.
PULSATOR = np.array([1, 0.47, 0.3, 0.18, 0.1]) * np.exp(1j * np.array([0, 4.1, 2.1, 0.1, 4.4]))
#: Four smooth shapes in ten lie this near to that in each harmonic, and the rest within the second.
PULSATOR_SHARE, PULSATOR_SPREAD, ANY_SPREAD = 0.4, 0.13, 0.35
#: A shape learnt from the data, in place of a template.
LEARNT = 5.0
#: Each of its coefficients beyond the first, which also pays ln(1 + z²) for being z errors in
#: size. With this cost, a coefficient that is only noise leaves the evidence as it was.
COEFFICIENT = 2.5
#: k coefficients on n points pay this times k² / n more: the corrected Akaike criterion's term,
#: doubled because the points' weights are unequal.
CROWDING = 4.0
#: A further pulse in a cycle: one place among hundreds, one of a few widths, and seldom any.
PULSE = 18.0
#: The spread of ln(exponent) of a pulse, whose profile runs from a Gaussian's 2 to a box.
FLATNESS, USUAL_EXPONENT = 0.6, 2.7
#: At one period the templates mostly count the same peak, so they are worth this share of their
#: number. It is set so that noise passes one time in ten at the 10 % level.
NAMED = 0.65
#: The chi-square of a signal that just passes. The count of false alarms is exact there.
THRESHOLD = 30.0

# Families of stars.

#: The families' shares of the false alarms add up to this. Like families count the same peaks, so
#: it is set by simulation: with it, noise passes under one time in ten at the 10 % level.
FAMILIES = 2.0
#: Of the stars that vary at all, this share belongs to no family, and may have any size.
NO_FAMILY = 0.1
#: A family with under this share is not tried.
RAREST_FAMILY = 0.002
#: This part of the families' shares follows the star's colours.
BY_COLOUR = 0.8
#: The spreads of E(B - V) for stars that are hardly reddened, and for those that are.
REDDENING = 0.04, 0.4
#: The spread, in magnitudes, of a band that is not calibrated or whose colour is not known.
UNCALIBRATED = 5.0
#: The shares of stars that are hardly reddened, reddened, and uncalibrated.
COLOUR_SHARES = 0.75, 0.15, 0.1
#: The quoted errors are as well known as if this many points had measured them.
ERROR_FREEDOM = 4.0
#: A family's cycle upside down.
INVERTED = 20.0

# Radial velocities.

#: The share of the false alarms that goes to eccentric orbits, and the usual eccentricity.
ECCENTRIC, ECCENTRICITY = 0.3, 0.25
#: Orbits get the false alarms that pulses and sawteeth would have had, and this is twice the log of
#: the factor on their shares.
ONLY_ORBITS = 3.0
#: Tides make orbits of under this many days round, and no others. One in five goes against that.
CIRCULARISED, TIDES = 10.0, 2.8
#: One signal in a hundred has a shape that no orbit gives, as spots and pulsations do.
NO_ORBIT = 9.2
#: An octave under this many days holds a tenth as many companions as any other.
SHORTEST_ORBIT, QUICK_ORBIT = 1.0, 4.6
#: Each kind of noise is as likely at any size up to this many m/s, as in quiet stars. Beyond it,
#: the logarithm of its size has this spread, with Student's tails for young stars and giants.
STELLAR_NOISE, NOISE_SPREAD = 3.0, 0.5
#: A star whose spots make more than that turns within two weeks, which is a time scale under this
#: many days. Smooth noise that is slower exceeds the rest of a star's noise with that spread too.
SLOW_NOISE = 3.0

# Events.

#: One train of events in three varies at all: in size, in time, in shape or by missing some. Each
#: of those ways has a spread, good to about one part in four of its range.
TRAIN, SPREAD = 2.0, 3.0
#: A single event, beyond the count of its places: one of some ten widths, either sign.
SINGLE_EVENT = 12.0
#: The spread of its ln(exponent), from a flare's sharp peak to the box of a small planet's transit.
EVENT_FLATNESS = 1.5
#: Against the same events at random times, a train pays this if they are plain one by one, so that
#: the probability holds for a star known to have them; or if they are single points, which fit any
#: template.
COINCIDENCE = 5.0
#: A pulse must hold this many points at full height, or it is an outlier.
PULSE_POINTS = 1.5

# A signal's period.

#: Among stars that vary by tenths of a magnitude, sawteeth pile up at the periods of RR Lyrae
#: stars, and rounder waves at those of their overtones and of half a contact binary's orbit. Each
#: pile is a period in days and the spread of its logarithm, and stands this far above the rest.
SAWTOOTH_PERIOD, SINUSOID_PERIOD, PILE_UP = (0.57, 0.17), (0.26, 0.35), 10.0
#: The piles take their share from other periods under this many days.
PILES_END = 2.0
#: The share of sawteeth that brighten quickly, less the share that fade quickly.
QUICK_RISE = 0.8
#: A period that changes steadily, by enough to be seen: one in a hundred.
DRIFT = 12.0
#: A period outside the range searched. This exceeds `NEAR_TIE`, so that an alias there which the
#: times cannot test, such as the mirror above the Nyquist frequency, is never a doubt.
OUTSIDE = 14.0
#: The odds that the true period is twice or three times as long, if nothing in the shape says so.
LONGER = 1e-3
#: Those odds are this many times higher for a row of dips, which twin stars can give. It takes as
#: much evidence as ever to raise a flag.
TWINS = 10.0
#: That factor if a secondary eclipse lies between them: the cycle is then a whole orbit already.
WHOLE_ORBIT = 0.1
#: If it is, the chance that the cycles still look alike.
ALIKE = 0.5
#: Among candidates that do not pass, one that holds most of the variance is this much likelier to
#: be real than a faint peak of the same gain, of which noise always has one.
PROMINENT = 12.0
#: A rival that loses by less than this is flagged: odds of 1 in 100.
NEAR_TIE = 9.2
#: The same for an orbit that only the shape suggests: odds of 1 in 4.
OPEN = 2.8

# Two like eclipses.

#: Each of two like eclipses hides at most half the light, and a little more where the stars are
#: distorted. The figures are magnitudes.
DEEPEST = 0.8
#: A shallower wave is likelier spots, and a shallower dip a planet.
SHALLOWEST = 0.12
#: A few numbers speak for a kind of star, not for this one. So their odds are held to these, at
#: which the shorter period is still flagged.
SUREST_ORBIT = 10.0
#: The log odds of two like eclipses, as weights on `model.orbits.features`. They are
#: fitted to survey stars by tests/benchmarks/orbits.py.
ORBIT_WEIGHTS = (-3.07, 15.37, 3.34, 0.13, -2.93, -2.21, -4.56, -1.13, 2.66, -2.79)
#: Where those favour the orbit, the families' whole shapes may raise the odds to these. Alone, the
#: families take too many twin eclipses for one.
SUREST_FAMILY = 1000.0
#: Their odds are multiplied by this, for the spotted stars and others that no family holds.
ORBIT_CAUTION = 0.1
