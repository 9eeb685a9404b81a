"""`learn_templates`: let a finished survey's best stars teach it the rest."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from astropy.utils.exceptions import AstropyUserWarning

from ..templates import Templates
from ..templates.cycles import FEWEST_POINTS
from .finished import FinishedSurvey, Row

#: A first row is sure below this false-alarm probability, if it has no flag.
SURE = 1e-6
#: No more stars than this are learnt from: those with the most points.
MOST_STARS = 2000


def learn_templates(
    table: str | os.PathLike[str], *, inputs: Sequence[str | os.PathLike[str]] = ()
) -> Templates:
    """Learn `~astropy_mrperiod.Templates` from the sure rows of a finished survey.

    A star counts if it has 30 points, and its first row has no flag and a false-alarm probability
    under 10⁻⁶. Its label is that row's ``template`` or, if that is empty, its ``shape``.

    Parameters
    ----------
    table : path
        The output of `run_survey`.
    inputs : sequence of paths, optional
        The survey's files and folders, if they are no longer where the table says.

    Returns
    -------
    `~astropy_mrperiod.Templates`
    """
    survey = FinishedSurvey(Path(table), [Path(x) for x in inputs])
    sure = sorted(
        filter(lambda x: _is_sure(x[1][0]), survey.stars.items()),
        key=lambda x: -x[1][0]["n_points"],
    )
    if not sure:
        raise ValueError(
            f"{table} has no star to learn from. One needs {FEWEST_POINTS} points, and a first row "
            f"with no flag and a false-alarm probability under {SURE:g}."
        )
    survey.stars = dict(sure[:MOST_STARS])
    with warnings.catch_warnings(action="ignore"):
        curves = dict(survey.curves())
    if lost := {name: x for name, x in curves.items() if isinstance(x, str)}:
        name, reason = next(iter(lost.items()))
        message = f"{len(lost)} of {len(curves)} stars have no light curve. {name}: {reason}"
        if len(lost) == len(curves):
            raise ValueError(f"{message} If the files have moved, name them with --input.")
        warnings.warn(message, AstropyUserWarning, stacklevel=2)
    curves = {name: x for name, x in curves.items() if name not in lost}
    rows = [survey.stars[name][0] for name in curves]
    labels = [x["template"] or x["shape"] for x in rows]
    return Templates.learn(curves.values(), [x["period"] for x in rows], labels=labels)


def _is_sure(row: Row) -> bool:
    is_clear = row["false_alarm_probability"] < SURE and not row["flags"]
    return bool(is_clear and row["n_points"] >= FEWEST_POINTS)
