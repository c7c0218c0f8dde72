"""Whether an asset's other contours contradict a run signal that says it is stopped."""

import numpy as np

from monitor.engine.levels import AT_REST, Levels
from monitor.engine.setup import Setup
from monitor.engine.update.contour_state import StateTables
from monitor.maths.arrays import Flags, median

_READINGS = 3  # in a row, so that no spike decides
_CLEAR_CHANGE = 0.25  # of the reserve, by which earlier stops must have moved a contour
_UNMOVED = 0.75  # of the way from its level at rest to its level in running
_UNTOUCHED = 0.9  # likewise, when it should have come to rest


def contradicted(setup: Setup, levels: Levels, state: StateTables) -> Flags:
    """For each contour: it is such a run signal.

    A contour tells whether it runs if earlier stops moved it or, before any, if a stop should.
    """
    flags, rule = np.zeros(len(levels), np.bool_), setup.equipment.running
    if rule is None or state.assets.clock.running.all():
        return flags
    contours, stopped = state.contours, setup.by_contour(state.assets.clock.stopped)
    time, value = (
        x[:, -_READINGS:] for x in (contours.sensor.good.time, contours.sensor.good.value)
    )
    heard = levels.shows_running & (time[:, 0] >= stopped + 2 * rule.run_down)
    heard[setup.rows(rule.contour)] = False
    stops, last_run = contours.at_rest, contours.excursion.recent.value[:, -1]
    running = np.where(np.isnan(last_run), levels.nominal, last_run)
    earlier = np.where(stops.time < stopped[:, None], stops.value, np.nan)
    at_rest = median(earlier)
    at_rest[np.isnan(at_rest) & levels.excused.any(axis=1)] = 0.0
    change = running - at_rest
    # An input has no reserve to go by. Power or speed is next to nothing at every stop.
    goes_off = (np.abs(earlier[:, -3:-1]) < AT_REST * np.abs(running[:, None])).all(axis=1)
    telling = heard & np.where(
        levels.limited, np.abs(change) > _CLEAR_CHANGE * levels.reserve, goes_off
    )

    # How far each reading is on the way from its level at rest to its level in running.
    first, latest = stops.value[:, -1], value[:, -1]
    began, level = (
        (first - at_rest) / change,
        ((value - at_rest[:, None]) / change[:, None]).min(axis=1),
    )
    # One that is still on its way to rest, as a temperature is for hours, does not seem to run.
    slack = setup.rules.deadband * np.where(levels.limited, levels.reserve, np.abs(change))
    holds = (first - latest) * np.sign(change) < slack
    # A pressure that has failed in a running machine is low, but not at rest.
    excused, known = levels.excused.any(axis=1), ~np.isnan(earlier).all(axis=1)
    known |= began < 1 - _UNMOVED  # this very stop has shown it at rest
    failed = excused & (level > 1 - _UNMOVED) & ((began > _UNTOUCHED) | (known & holds))
    runs = (holds & (level > _UNMOVED)) | failed
    # It may even have failed altogether, so any other contour outranks it.
    deciding = np.where(
        setup.by_contour(setup.in_any(telling & ~excused)), telling & ~excused, telling
    )
    unmoved = setup.in_any(deciding) & ~setup.in_any(deciding & ~runs)

    # Nor does a stopped machine stay hot or shaking, unless others show that it is stopped.
    stays = heard & levels.past_limit(levels.when_stopped(latest))
    stays &= (first - latest) * np.sign(latest - levels.nominal) < slack
    stuck = unmoved | (setup.in_any(stays) & ~setup.in_any(telling & ~runs))
    flags[setup.rows(rule.contour)] = ~state.assets.clock.running & stuck
    return flags


def has_left_rest(setup: Setup, levels: Levels, state: StateTables) -> Flags:
    """Whether each contour has moved toward nominal since its machine came to rest."""
    stops, value = state.contours.at_rest, state.contours.sensor.good.value[:, -2:]
    first = np.where(
        stops.time[:, -1] >= setup.by_contour(state.assets.clock.stopped),
        stops.value[:, -1],
        np.nan,
    )
    moved = (value - first[:, None]) * np.sign(levels.nominal - first)[:, None]
    left: Flags = moved.min(axis=1) > _CLEAR_CHANGE * levels.reserve
    return left
