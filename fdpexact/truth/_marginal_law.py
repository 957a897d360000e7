"""A joint law with uniform margins that gives each outcome its chance.

All the slots are laid end to end on [0, n0], each as long as its outcome's chance: first those
that must be low, in the order of their ranks, then the free ones, then those that must be high.
Given an outcome, one uniform offset picks a point in each of its slots, and a null is that point
over n0. The slots cover the line once, so a null chosen at random is uniform.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from operator import sub
from typing import NamedTuple

from fdpexact.plumbing.progress import track
from fdpexact.truth._marginal import Outcome, has_to_stop
from fdpexact.truth._setting import Setting


class Atom(NamedTuple):
    """With this probability, `counts[c]` of the nulls, chosen at random, are in cell c."""

    probability: Fraction
    counts: tuple[int, ...]
    false_nulls_at_zero: int
    is_error: bool


def attaining_law(setting: Setting, n0: int, chances: Mapping[Outcome, Fraction]) -> list[Atom]:
    """An atom splits only where a cut falls in a slot, so there is about one for each cut."""
    masses = {Outcome(0, 0): 1 - sum(chances.values(), Fraction(0)), **chances}
    outcomes = [outcome for outcome, mass in masses.items() if mass]
    one = math.lcm(*(x.denominator for x in [*masses.values(), *setting.cuts]))
    lengths = [int(masses[outcome] * one) for outcome in outcomes]
    cuts = [int(n0 * cut * one) for cut in setting.cuts]

    # For each cut, the slots of each outcome that lie wholly below it, and the slot that it splits.
    whole: list[list[int]] = []
    splits: list[list[tuple[int, int]]] = [[] for _ in outcomes]
    laid, position = [0] * len(outcomes), 0
    for _, owner, slots in sorted(_slots(setting, n0, outcomes)):
        end = position + slots * lengths[owner]
        while len(whole) < len(cuts) and cuts[len(whole)] <= end:
            below, offset = divmod(cuts[len(whole)] - position, lengths[owner])
            splits[owner].append((offset, len(whole)))
            whole.append(laid.copy())
            whole[-1][owner] += below
        laid[owner], position = laid[owner] + slots, end

    atoms = []
    for owner, (zeros, errors) in enumerate(track(outcomes, "Building the law")):
        reached = [0, *(row[owner] for row in whole)]
        offsets = [(lengths[owner], -1), *sorted(splits[owner], reverse=True), (0, -1)]
        for (high, _), (low, cut) in pairwise(offsets):
            if high > low:
                counts = tuple(map(sub, reached[1:], reached))
                atoms.append(Atom(Fraction(high - low, one), counts, zeros, errors > 0))
            reached[cut + 1] += 1
    return atoms


def _slots(setting: Setting, n0: int, outcomes: list[Outcome]) -> Iterator[tuple[int, int, int]]:
    """The place of each group of slots in the order, its outcome, and how many it holds."""
    must_stop = has_to_stop(setting, n0)
    for owner, (s, v) in enumerate(outcomes):
        if setting.step == "up":
            yield s + v, owner, v
        else:
            yield from ((rank, owner, 1) for rank in range(s + 1, s + v + 1))
        yield setting.n + 1 + must_stop * (s + v), owner, n0 - v
