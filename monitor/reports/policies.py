"""The backtest's comparison of maintenance policies, as rows and in words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from monitor.maths.maintenance.policies import PolicyComparison, WorkPolicy
from monitor.maths.scoring import BacktestRecord
from monitor.words import HOUR, duration, rounded

POLICY_COLUMNS = (
    *("equipment", "policy", "cost_ratio", "interval_hours"),
    *("failures", "planned", "life_lost", "cost_per_1000h"),
)
POLICY_METHOD = (
    "Each policy is played over the same lives, and a life ends at its first work, after the lead "
    "time. Planned work costs 1, as does a life that was cut short. Planned stops are ignored. "
    "The fixed interval is chosen in hindsight, which flatters it."
)


def policy_rows(records: Sequence[BacktestRecord]) -> Iterator[dict[str, Any]]:
    for record in records:
        compared = record.policies
        for policy, outcome in compared.outcomes.items():
            yield asdict(outcome) | {
                "equipment": record.equipment,
                "policy": policy,
                "cost_ratio": compared.cost_ratio,
                "interval_hours": compared.interval if policy is WorkPolicy.FIXED else math.nan,
                "cost_per_1000h": 1000 * outcome.cost_rate,
            }


def policy_table(compared: PolicyComparison) -> list[dict[str, Any]]:
    fixed = compared.outcomes[WorkPolicy.FIXED].cost_rate
    interval = duration(compared.interval * HOUR) if compared.interval < math.inf else "never"
    return [
        {
            "policy": f"{policy} ({interval})" if policy is WorkPolicy.FIXED else str(policy),
            "failures": outcome.failures,
            "planned work": outcome.planned,
            "life thrown away": f"{outcome.life_lost:.0%}",
            "cost, against that interval": f"{outcome.cost_rate / fixed:.2f}",
        }
        for policy, outcome in compared.outcomes.items()
    ]


def policy_conclusion(compared: PolicyComparison) -> str:
    cost = {policy: outcome.cost_rate for policy, outcome in compared.outcomes.items()}
    change = cost[WorkPolicy.SCHEDULE] / cost[WorkPolicy.FIXED] - 1
    return (
        f"if a failure costs {rounded(compared.cost_ratio)} times the planned work, the schedule "
        f"costs {abs(change):.0%} {'less' if change < 0 else 'more'} than the best fixed interval."
    )
