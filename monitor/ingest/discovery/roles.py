"""What a contour's name suggests that it measures."""

import re
from enum import Enum


class TagRole(Enum):
    """In order of precedence, each with the words that suggest it."""

    COUNTER = "hours count counter cycles starts total kwh mwh energy"
    WEATHER = "ambient amb outdoor outside weather humidity wind irradiance"
    HEALTH = (
        "temp temperature vib vibration bearing accelerometer acceleration oil winding wear "
        "leak leakage alarm fault trip error"
    )
    STATE = "running run on status state mode"
    DUTY = "load power kw mw speed rpm frequency hz current amps torque throughput flow"
    UNKNOWN = ""

    @property
    def words(self) -> list[str]:
        words: list[str] = self.value.split()
        return words


def role_of(name: str) -> TagRole:
    words = _words_in(name)
    return next((role for role in TagRole if words.intersection(role.words)), TagRole.UNKNOWN)


def preference(name: str) -> int:
    """Lower for a name that says more directly how hard a machine works."""
    words, known = _words_in(name), TagRole.STATE.words + TagRole.DUTY.words
    return next((place for place, word in enumerate(known) if word in words), len(known))


def _words_in(name: str) -> set[str]:
    """Both ways of reading "MotorKW" and "kW"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return set(re.findall(r"[a-z]+", f"{name} {spaced}".lower()))
