"""`[influxdb]`: the time-series database."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from monitor.config.base import Duration, LocalPath, Section, is_http_url


class InfluxDB(Section):
    url: str
    bucket: str = Field(default="monitor", min_length=1)
    org: str | None = None
    token: SecretStr | None = None
    username: str | None = None
    password: SecretStr | None = None
    ca: LocalPath | None = None
    certificate: LocalPath | None = None
    key: LocalPath | None = None
    timeout: Duration = 30.0
    readings: Duration | None = None

    @field_validator("url")
    @classmethod
    def _plain_address(cls, url: str) -> str:
        if not is_http_url(url) or not url.isprintable() or " " in url:
            raise ValueError('must be an address such as "http://localhost:8086"')
        # The address appears in logs and on the status page.
        parts = urlsplit(url)
        if "@" in url or parts.query or parts.fragment:
            raise ValueError("give the address alone, and use token, or username and password")
        return url.rstrip("/")

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not (
            token.get_secret_value().isascii() and token.get_secret_value().isprintable()
        ):
            raise ValueError("holds a line break or another character that no token has")
        return token

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.token and self.username:
            raise ValueError("give either token, or username and password")
        if bool(self.username) != bool(self.password):
            raise ValueError("username and password go together: add the other")
        if self.key and not self.certificate:
            raise ValueError("key needs the client's certificate: add certificate")
        if (self.ca or self.certificate) and urlsplit(self.url).scheme != "https":
            raise ValueError("certificates need a url that starts with https://")
        return self
