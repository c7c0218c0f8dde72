"""InfluxDB 1.x."""

import json

from tests.servers.http_server import HttpServer
from tests.servers.ports import free_port


class InfluxDB(HttpServer):
    """Starts with the given `databases`.

    `auth` is the (name, password) of its one user, and `tls` a `Certificates`. `http` and `data`
    hold more settings of the config's sections of those names, such as {"max-body-size": 2000}.
    """

    program = "influxd"
    ready_path = "/ping"

    def __init__(self, folder, *, databases=("monitor",), auth=None, tls=None, http=(), data=()):
        super().__init__(folder, auth=auth, tls=tls)
        self.databases = databases
        self.http, self.data = dict(http), dict(data)
        self._backup_port = free_port()

    def configure(self):
        http = {"bind-address": self.address, "auth-enabled": bool(self.auth)}
        if self.tls:
            http |= {
                "https-enabled": True,
                "https-certificate": self.tls.cert,
                "https-private-key": self.tls.key,
            }
        sections = {
            "meta": {"dir": self.folder / "meta"},
            "data": {"dir": self.folder / "data", "wal-dir": self.folder / "wal"} | self.data,
            "monitor": {"store-enabled": False},
            "http": http | self.http,
        }
        lines = [
            "reporting-enabled = false",  # Debian's name for the setting
            "reporting-disabled = true",  # InfluxData's
            f'bind-address = "{self.host}:{self._backup_port}"',
        ]
        for name, settings in sections.items():
            lines.append(f"[{name}]")
            lines += [f"{key} = {json.dumps(v, default=str)}" for key, v in settings.items()]
        file = self.folder / "influxdb.conf"
        file.write_text("\n".join(lines))
        return ["run", "-config", file]

    def start(self):
        is_new = not (self.folder / "meta").exists()
        super().start()
        if is_new:
            if self.auth:
                user, password = _quoted(self.auth[0]), _quoted(self.auth[1], mark="'")
                self.query(f"CREATE USER {user} WITH PASSWORD {password} WITH ALL PRIVILEGES")
            for database in self.databases:
                self.query(f"CREATE DATABASE {_quoted(database)}")
        return self

    def query(self, influxql, database="monitor", *, epoch=None):
        """Rows as dictionaries of tags and columns. Times are text, or counted in `epoch` units."""
        form = {"q": influxql, "db": database, "epoch": epoch}
        rows = []
        for result in self.request("POST", "/query", data=form).json()["results"]:
            if "error" in result:
                raise ValueError(f"{result['error']}: {influxql}")
            for series in result.get("series", []):
                rows += [
                    series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
                    for values in series.get("values", [])
                ]
        return rows

    def write(self, lines, database="monitor"):
        """Store lines of the line protocol."""
        self.request("POST", "/write", params={"db": database}, data="\n".join(lines).encode())


def _quoted(text, mark='"'):
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark
