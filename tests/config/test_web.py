import pytest

from monitor.config.load import parse_config
from monitor.errors import InputError

PLANT = '[equipment.pump]\ntopic = "plant/{asset}/{contour}"\ncontours.load = {}\n[web]\n'
LOGIN = '\nusername = "ann"\npassword = "s3cret"'


@pytest.mark.parametrize(
    ("table", "url"),
    [
        ('listen = "localhost:81"', "http://localhost:81"),
        ('listen = "[::1]:81"', "http://[::1]:81"),
        ('listen = "0.0.0.0:81"' + LOGIN, "http://127.0.0.1:81"),
        ('listen = "0.0.0.0:81"\nrequire_login = true', "http://127.0.0.1:81"),
        ('listen = "[::]:81"' + LOGIN, "http://[::1]:81"),
    ],
)
def test_the_daemon_is_found_from_its_own_machine(table, url):
    web = parse_config(PLANT + table).web
    assert web.url == url
    assert "s3cret" not in repr(web)


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ('listen = "0.0.0.0:81"', "web: other machines .* add username and password"),
        ('listen = "plant-pc:81"', "add username and password"),
        ('listen = "8080"', "web.listen: must be an address and a port"),
        ('listen = "127.0.0.1:70000"', "web.listen: must be an address and a port"),
        ('username = "ann"\npassword = ""', "neither may be empty"),
        ('username = "a:b"\npassword = "c"', "web.username: .* colon"),
        ('listen = "0.0.0.0:81"\nrequire_login = false', "or require_login = true"),
        ("require_login = false" + LOGIN, "a password is always asked for"),
        ('proxies = ["*"]', "web.proxies: give addresses or networks"),
        ('hosts = ["https://monitor.example.org"]', "web.hosts: give names alone"),
    ],
)
def test_mistakes_name_the_key_and_the_fix(table, advice):
    with pytest.raises(InputError, match=advice):
        parse_config(PLANT + table)
