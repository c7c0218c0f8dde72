"""The vibration zones of ISO 20816-3, which a contour may name in place of numbers."""

from typing import Literal

from monitor.config.base import Section
from monitor.errors import InputError
from monitor.units import conversion

ZONE_UNIT = "mm/s"  # RMS, on the bearing housing
# The boundaries B/C, beyond which running is restricted, and C/D, beyond which it does damage.
_BOUNDARIES = {
    (1, "rigid"): (4.5, 7.1),
    (1, "flexible"): (7.1, 11.0),
    (2, "rigid"): (2.8, 4.5),
    (2, "flexible"): (4.5, 7.1),
}


class VibrationZones(Section):
    group: Literal[1, 2]
    support: Literal["rigid", "flexible"]

    def levels(self, unit: str) -> tuple[float, float]:
        """The tolerance and the limit, in `unit`."""
        try:
            found = conversion(f"{ZONE_UNIT} RMS", unit)
        except InputError:
            found = None
        if found is None:
            raise ValueError(
                f"the zones of ISO 20816-3 are RMS velocities, and {unit!r} is not one: "
                'give unit = "mm/s" or "in/s", with a scale if the sensor sends peak values'
            )
        tolerance, limit = (level * found[0] for level in _BOUNDARIES[self.group, self.support])
        return tolerance, limit
