"""What the orbits of planets and companions are usually like."""

from .. import priors


def orbit_penalty(eccentricity: float | None, days: float) -> float:
    """Return the cost of a signal's period and kind in velocities. None stands for no orbit."""
    quick = priors.QUICK_ORBIT * (days < priors.SHORTEST_ORBIT)
    if eccentricity is None:
        return quick + priors.NO_ORBIT
    is_unusual = bool(eccentricity) == (days < priors.CIRCULARISED)
    return quick - priors.ONLY_ORBITS + priors.TIDES * is_unusual
