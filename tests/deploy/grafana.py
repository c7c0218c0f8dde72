"""Asks InfluxDB what Grafana would ask it, following Grafana's documentation."""

import json
import operator
import re

from tests.deploy.files import DEPLOY, read_yaml

DASHBOARDS = {
    file.stem: json.loads(file.read_text()) for file in DEPLOY.glob("grafana/dashboards/*.json")
}
(GROUP,) = read_yaml("grafana/provisioning/alerting/margin-monitor.yaml")["groups"]
RULES = {rule["uid"]: rule for rule in GROUP["rules"]}


def as_regex(*values):
    """Grafana's `regex` format."""
    escaped = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value) for value in values]
    return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"


class Dashboard:
    """Variables that are not `chosen` take their default: all, or else their first value."""

    def __init__(self, database, name, span=None, **chosen):
        self._database, self._model = database, DASHBOARDS[name]
        self._span = span or self._model["time"]["from"].removeprefix("now-")
        self._variables = {}
        self.options = {}
        for variable in self._model["templating"]["list"]:
            tag = variable["name"]
            self.options[tag] = [row["value"] for row in self._ask(variable["query"])]
            if tag in chosen:
                self._variables[tag] = as_regex(*chosen[tag])
            else:
                self._variables[tag] = variable.get("allValue") or as_regex(self.options[tag][0])

    def __getitem__(self, title):
        (panel,) = (panel for panel in self._model["panels"] if panel["title"] == title)
        return [row for target in panel["targets"] for row in self._ask(target["query"])]

    def _ask(self, query):
        query = query.replace("$timeFilter", f"time >= now() - {self._span} AND time <= now()")
        query = query.replace("$__interval", "1s")
        query = re.sub(r"\$\{(\w+):regex\}", lambda found: self._variables[found[1]], query)
        return self._database.query(query, epoch="ms")


def firing(database, uid, *, later="0s"):
    """The labels of each series that meets a rule's condition, `later` than now."""
    query, reduce, threshold = (step["model"] for step in RULES[uid]["data"])
    assert (reduce["expression"], reduce["reducer"]) == (query["refId"], "last")
    assert (threshold["expression"], threshold["refId"]) == ("B", RULES[uid]["condition"])
    evaluator = threshold["conditions"][0]["evaluator"]
    last = {}
    for row in database.query(query["query"].replace("now()", f"now() + {later}")):
        value, _ = row.pop("value"), row.pop("time")
        last[tuple(row[tag] for tag in sorted(row))] = value
    meets = getattr(operator, evaluator["type"])
    return {tags for tags, x in last.items() if x is not None and meets(x, *evaluator["params"])}
