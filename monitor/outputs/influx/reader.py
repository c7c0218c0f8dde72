"""Reads a user's own measurements back from InfluxDB, in pages, as InfluxQL's own CSV."""

import csv
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from http import HTTPStatus
from typing import IO, Any

from monitor.config.influxdb import InfluxDB
from monitor.errors import InputError, MonitorError
from monitor.outputs.influx.transport import Transport
from monitor.words import printable, suggestion

PAGE = 10_000  # points: a megabyte or so
_LONGEST_PAGE = 100_000_000  # bytes
_NANOSECONDS = 10**9
_EARLIEST = -(2**63) + 2  # that InfluxDB can hold

_Series = dict[str, Any]


class InfluxReader:
    """Asks in InfluxQL, which every version serves at `/query`. It only ever reads."""

    def __init__(self, settings: InfluxDB, bucket: str | None = None, page: int = PAGE) -> None:
        self._bucket, self._page = bucket or settings.bucket, page
        self._transport = Transport(settings, longest_reply=_LONGEST_PAGE)
        self._place = f"InfluxDB at {settings.url}"

    def close(self) -> None:
        self._transport.close()

    def export(
        self,
        measurements: Sequence[str],
        since: float | None,
        file: IO[str],
        progress: Callable[[float], None],
    ) -> None:
        """Write every point from `since` on, one series after another."""
        start = _EARLIEST if since is None else round(since * 1000) * (_NANOSECONDS // 1000)
        found = [series for name in measurements for series in self._ends(name, start)]
        writer = csv.writer(file)
        for done, series in enumerate(found):
            tags: Mapping[str, str] = series.get("tags", {})
            named = ",".join(f"{_escaped(k)}={_escaped(v)}" for k, v in tags.items() if v)
            last, first, columns = series["values"][0][0], None, None
            for page in self._pages(series["name"], tags, start, last):
                if columns != (columns := page["columns"]):
                    writer.writerow(["name", "tags", *columns])
                writer.writerows([series["name"], named, *point] for point in page["values"])
                first = page["values"][0][0] if first is None else first
                share = (page["values"][-1][0] - first) / max(last - first, 1)
                progress((done + share) / len(found))

    def _ends(self, measurement: str, start: int) -> list[_Series]:
        """Each series' latest point, so that those that keep coming do not keep this going."""
        select = f"SELECT * FROM {_name(measurement)} WHERE time >= {start} GROUP BY *"
        found = self._query(f"{select} ORDER BY time DESC LIMIT 1")
        if not found:
            listed = self._query("SHOW MEASUREMENTS LIMIT 1000")
            known = [name for each in listed for (name,) in each["values"]]
            lacks = "no points in that time for" if measurement in known else "no measurement"
            hint = "" if measurement in known else suggestion(measurement, known)
            said = f"{self._place} has {lacks} {measurement!r} in {self._bucket!r}.{hint}"
            raise InputError(printable(said))
        return found

    def _pages(
        self, measurement: str, tags: Mapping[str, str], start: int, last: int
    ) -> Iterator[_Series]:
        """A series has one point at a time at most, so each page starts after the one before."""
        own = "".join(f" AND {_name(key)}::tag = {_text(value)}" for key, value in tags.items())
        while start <= last:
            found = self._query(
                f"SELECT * FROM {_name(measurement)} WHERE time >= {start} AND time <= {last}{own}"
                f" GROUP BY * LIMIT {self._page}"
            )
            if not found:  # it has been deleted meanwhile, as by its retention policy
                return
            yield from found
            start = found[-1]["values"][-1][0] + 1

    def _query(self, influxql: str) -> list[_Series]:
        """In chunks, since a server may cut any other answer short at its `max-row-limit`."""
        database, _, policy = self._bucket.partition("/")
        query = {"db": database, "q": influxql, "epoch": "ns", "chunked": "true"}
        reply = self._transport.request("GET", "/query", query | ({"rp": policy} if policy else {}))
        results = _results(reply.body) if reply.status == HTTPStatus.OK else []
        for error in (result["error"] for result in results if "error" in result):
            said = f"{self._place} cannot read {self._bucket!r}: {error}. See --bucket"
            raise InputError(printable(said))
        if results and not results[-1].get("partial"):
            return [
                own for result in results for own in result.get("series", ()) if own.get("values")
            ]
        denied = reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
        keys = "token, or username and password" if denied else "url"
        raise MonitorError(
            f"{self._place} gives no whole answer (HTTP {reply.status}: {reply.message}). "
            f"Check [influxdb] {keys}"
        )


def _results(body: str) -> list[dict[str, Any]]:
    """Each line is a chunk. A body that is anything else has no results."""
    try:
        return [
            dict(own) for line in body.split("\n") if line for own in json.loads(line)["results"]
        ]
    except (ValueError, LookupError, TypeError, RecursionError):
        return []


def _name(name: str) -> str:
    return _quoted(name, '"')


def _text(text: str) -> str:
    return _quoted(text, "'")


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark).replace("\n", "\\n") + mark


def _escaped(text: str) -> str:
    return re.sub(r"([\\,= ])", r"\\\1", text)
