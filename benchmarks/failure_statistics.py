"""Coverage, false alarms and speed of the failure-history statistics.

    python -m benchmarks.failure_statistics [life factors kernel rates ages flow trend review speed]

Every study is seeded. With no name, all of them run.
"""

import sys

from benchmarks.failure_studies import intervals, speed, verdicts

STUDIES = {
    "life": intervals.life,
    "factors": intervals.factors,
    "kernel": intervals.kernel,
    "trend": verdicts.trend,
    "rates": verdicts.rates,
    "ages": verdicts.ages,
    "flow": verdicts.flow,
    "review": verdicts.live_review,
    "speed": speed.commands,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        print(f"\n{name}: {STUDIES[name].__doc__}", flush=True)
        STUDIES[name]()
