"""Learns a fleet's model, and keeps the parts whose bounds held on lives left out.

A part is refused if a bound that is truly as sure as it says would miss that often less than one
time in twenty. A fixed share would refuse a small fleet for one unlucky life.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, gammainc

from monitor.daemon.fleet_evidence import FleetEvidence
from monitor.maths.fleet.model import Learned
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.scoring import Forecasts
from monitor.offline.learn import FleetReport, learn_fleet
from monitor.words import counted, listed

SIGNIFICANCE = 0.05
_FOLDS = 10


@dataclass(frozen=True)
class JudgedModel:
    learned: Learned  # the sound parts
    of_onset: str  # what each was learned from, and how it did
    of_wear: str
    wear_refused: bool
    refusal: str  # what was refused or could not be learned, and why


def learn_and_judge(evidence: FleetEvidence) -> JudgedModel:
    confidence = evidence.plant.rules.confidence
    result = learn_fleet(Learned(evidence.equipment), evidence.lives, evidence.log, evidence.plant)
    learned, report = result.learned, result.fleet
    bad_onset = onset_objection(learned.onset, confidence) if learned.onset else ""
    bad_wear = wear_objection(report.left_out, confidence) if report else ""
    onset, fleet = None if bad_onset else learned.onset, None if bad_wear else learned.fleet
    return JudgedModel(
        replace(learned, onset=onset, fleet=fleet),
        _of_onset(onset, learned.axis) if onset else "",
        _of_wear(report, confidence) if fleet and report else "",
        bool(bad_wear),
        "; ".join(filter(None, (bad_onset, bad_wear, *result.problems))),
    )


def wear_objection(left_out: Forecasts, confidence: float) -> str:
    """Why forecasts from wear cannot be trusted, by a binomial test; empty if they can.

    Forecasts within a life hang together, so a whole life counts as one trial.
    """
    refused, lives = "a new forecast from wear was refused", len(np.unique(left_out.life))
    if not lives:
        return f"{refused}, as no failed life was left to try it on"
    misses = lives * (1 - left_out.held)
    if misses <= 0 or betainc(misses, lives - misses + 1, 1 - confidence) >= SIGNIFICANCE:
        return ""
    return (
        f"{refused}: on {lives:,} failed lives left out, its {confidence * 100:g}% bound held only "
        f"{left_out.held:.0%} of the time"
    )


def onset_objection(law: OnsetLaw, confidence: float) -> str:
    """Why the law's bound for a new life cannot be trusted, by a Poisson test; empty if it can.

    A life that was cut short, or still runs, counts for as much of the bound as it has lived.
    """
    lives = len(law.lengths)
    if lives < 2 or not law.failures:  # nothing has been seen to miss
        return ""
    fold = np.argsort(np.lexsort((law.lengths, law.failed))) % _FOLDS
    misses, expected = 0, 0.0
    for number in np.unique(fold):
        out = fold == number
        others = OnsetLaw(law.lengths[~out], law.failed[~out])
        new = others.life(np.zeros(1), np.full(1, np.nan), confidence)
        bound = new.quantile(1 - confidence)
        misses += int((law.failed[out] & (law.lengths[out] < bound)).sum())
        lived = np.minimum(law.lengths[out], bound)
        expected -= float(np.log1p(-new[np.zeros(len(lived), np.int64)].chance(lived)).sum())
    if not misses or gammainc(misses, expected) >= SIGNIFICANCE:
        return ""
    return (
        f"the fleet's failure rate was refused: of {lives:,} lives left out in turn, {misses:,} "
        f"failed before its {confidence * 100:g}% bound, where {expected:.1f} should have"
    )


def _of_onset(law: OnsetLaw, axis: str) -> str:
    return (
        f"how often trouble begins, from {counted(law.failures, 'failure')} in "
        f"{law.lengths.sum():,.0f} {axis}"
    )


def _of_wear(report: FleetReport, confidence: float) -> str:
    return (
        f"the life left by the wear of {listed(report.contours)}, from {report.failures:,} failed "
        f"and {report.censored:,} other lives (on assets left out, its {confidence * 100:g}% bound "
        f"held {report.left_out.held:.0%} of the time)"
    )
