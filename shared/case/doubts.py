"""Warnings about likely mistakes that either operator's case may contain."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.case.operator_case import OperatorCase

_LARGEST_FACTOR = 10
_PER_CENT_PEAKS = 50, 150


def peak(case: OperatorCase, profile: str | None) -> float:
    """Return the largest absolute value of a profile, or 1 if no profile is named."""
    return 1.0 if profile is None else float(np.abs(case.profiles[profile]).max(initial=0))


def profile_doubts(case: OperatorCase, uses: Iterable[tuple[str | None, float]]) -> Iterator[Fault]:
    """Warn of profiles that seem to be in per cent or in MW, although a profile is a factor.

    `uses` pairs each profile's name with the rating in MW that it scales. A peak between 50 and 150 always
    draws a warning. Any other peak above 10 does too, unless the ratings are all 1 or add up to 1, which is
    the way to use a profile in MW on purpose.
    """
    ratings_mw = defaultdict(list)
    for profile, rating_mw in uses:
        if profile is not None and rating_mw:
            ratings_mw[profile].append(abs(rating_mw))
    for profile, ratings in ratings_mw.items():
        highest, total_mw = peak(case, profile), sum(ratings)
        may_be_mw = set(ratings) == {1} or math.isclose(total_mw, 1, rel_tol=0.01)
        if _PER_CENT_PEAKS[0] <= highest <= _PER_CENT_PEAKS[1] or (
            highest > _LARGEST_FACTOR and not may_be_mw
        ):
            yield Fault(
                f"profiles.{printable(profile)}",
                f"reaches {highest:g}, which makes {highest * total_mw:.4g} MW from ratings of "
                f"{total_mw:.4g} MW; a profile is a factor, so if this is in per cent, divide it by 100",
            )
