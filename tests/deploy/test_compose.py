import json
import os
import re
import shutil
import stat
import subprocess
import sys

import pytest

from tests.deploy.files import DEPLOY, read_yaml
from tests.deploy.stack_broker import StackBroker
from tests.servers.influxdb import InfluxDB
from tests.servers.ports import HOST, free_port
from tests.servers.programs import find_program
from tests.servers.waiting import wait_until

SERVICES = read_yaml("compose.yaml")["services"]


def make_passwords(folder):
    folder.mkdir(exist_ok=True)
    for name in ("compose.yaml", "make-passwords"):
        shutil.copy(DEPLOY / name, folder)
    subprocess.run([folder / "make-passwords"], check=True, capture_output=True)
    return dict(line.split("=") for line in (folder / ".env").read_text().splitlines())


@pytest.fixture
def environments(tmp_path):
    """Each service's environment, as Compose would fill it in."""
    passwords = make_passwords(tmp_path)
    return {
        name: {
            key: re.sub(r"\$\{(\w+):\?.*\}", lambda found: passwords[found[1]], value)
            for key, value in service["environment"].items()
        }
        for name, service in SERVICES.items()
    }


def test_no_secret_has_a_default():
    settings = [item for service in SERVICES.values() for item in service["environment"].items()]
    secrets = [value for key, value in settings if re.search("PASSWORD|SECRET|TOKEN", key)]
    assert len(secrets) == 11
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)


def test_passwords_are_random_private_and_made_once(tmp_path):
    first, second = make_passwords(tmp_path / "a"), make_passwords(tmp_path / "b")
    assert len({*first.values(), *second.values()}) == 2 * len(first) == 16
    assert all(re.fullmatch("[0-9a-f]{32}", password) for password in first.values())
    assert stat.S_IMODE((tmp_path / "a" / ".env").stat().st_mode) == 0o600
    assert make_passwords(tmp_path / "a") == first
    (tmp_path / "b" / ".env").write_text("WEB_PASSWORD=mine")
    assert make_passwords(tmp_path / "b")["WEB_PASSWORD"] == "mine"


def test_a_read_only_service_has_a_temporary_folder():
    """mosquitto_passwd, SQLite and matplotlib all write there."""
    read_only = {name: each.get("tmpfs") for name, each in SERVICES.items() if "read_only" in each}
    assert read_only == {"monitor": ["/tmp"], "mosquitto": ["/tmp"]}


def test_compose_itself_takes_the_file_once_there_are_passwords(tmp_path):
    if not (compose := find_program("docker-compose")):
        pytest.skip("docker-compose is not installed")
    command = [compose, "-f", tmp_path / "compose.yaml", "config", "--format", "json"]
    shutil.copy(DEPLOY / "compose.yaml", tmp_path)
    assert "run ./make-passwords" in subprocess.run(command, capture_output=True, text=True).stderr
    passwords = make_passwords(tmp_path)
    services = json.loads(subprocess.check_output(command))["services"]
    assert services["monitor"]["environment"]["WEB_PASSWORD"] == passwords["WEB_PASSWORD"]
    assert {p["host_ip"] for each in services.values() for p in each.get("ports", [])} == {HOST}


def test_a_checkout_on_windows_keeps_the_scripts_line_ends(tmp_path):
    for name in (".gitattributes", "deploy/make-passwords", "deploy/mosquitto/start.sh"):
        shutil.copy(DEPLOY.parent / name, tmp_path)
    for step in (["init", "-q"], ["add", "."], ["checkout-index", "-a", "--prefix=windows/"]):
        subprocess.run(["git", "-c", "core.autocrlf=true", *step], cwd=tmp_path, check=True)
    for name in ("make-passwords", "start.sh"):
        assert b"\r" not in (tmp_path / "windows" / name).read_bytes()


def in_place_of_containers(text, broker, database, listen):
    for inside, here in {
        "mosquitto:1883": broker.address,
        "influxdb:8086": database.address,
        "0.0.0.0:8080": listen,
        "127.0.0.1:8080": listen,
        "/var/lib/margin-monitor": "state",
    }.items():
        text = text.replace(inside, here)
    return text


def test_the_stack_works_outside_its_containers(environments, tmp_path):
    mqtt, influx = environments["mosquitto"], environments["influxdb"]
    users = {name: mqtt[f"MQTT_{name.upper()}_PASSWORD"] for name in ("plant", "monitor")}
    with (
        StackBroker(tmp_path / "mosquitto", users) as broker,
        InfluxDB(tmp_path / "db", databases=[influx["INFLUXDB_DB"]], auth=("a", "b")) as database,
    ):
        user, password = influx["INFLUXDB_WRITE_USER"], influx["INFLUXDB_WRITE_USER_PASSWORD"]
        database.query(f"CREATE USER {user} WITH PASSWORD '{password}'")
        database.query(f"GRANT WRITE ON {influx['INFLUXDB_DB']} TO {user}")
        listen = f"{HOST}:{free_port()}"
        config, dockerfile = (
            in_place_of_containers((DEPLOY / name).read_text(), broker, database, listen)
            for name in ("config/config.toml", "Dockerfile")
        )
        (tmp_path / "config.toml").write_text(f'{config}\n[prognosis]\nevery = "1s"')
        health_check = [sys.executable, *json.loads(re.search(r" +CMD (.*)", dockerfile)[1])[1:]]
        assert subprocess.run(health_check, capture_output=True).returncode == 1

        command = [sys.executable, "-m", "monitor", "run", "-c", tmp_path / "config.toml"]
        with subprocess.Popen(command, env=os.environ | environments["monitor"]) as daemon:
            try:
                connected = "SELECT ok FROM health WHERE part = 'mqtt' AND ok = 1"
                wait_until(lambda: daemon.poll() or database.query(connected), timeout=120)
                broker.publish([("plant/pump-7/bearing_temp", "71.5")])
                rows = wait_until(lambda: database.query("SELECT asset, value FROM contour"))
                subprocess.run(health_check, check=True)
            finally:
                daemon.terminate()
    assert (rows[0]["asset"], rows[0]["value"]) == ("pump-7", 71.5)


def test_grafana_logs_in_as_the_database_expects(environments):
    (source,) = read_yaml("grafana/provisioning/datasources/margin-monitor.yaml")["datasources"]
    grafana, database = environments["grafana"], environments["influxdb"]
    password = grafana[source["secureJsonData"]["password"].removeprefix("$")]
    assert password == database["INFLUXDB_READ_USER_PASSWORD"]
    assert source["user"] == database["INFLUXDB_READ_USER"]
    assert source["jsonData"]["dbName"] == database["INFLUXDB_DB"]
    assert grafana[source["url"].removeprefix("$")] == "http://influxdb:8086"


def test_mounted_folders_exist_and_ports_default_to_loopback():
    for service in SERVICES.values():
        folders = (volume.split(":")[0] for volume in service["volumes"] if volume[0] == ".")
        assert all((DEPLOY / folder).is_dir() for folder in folders)
        assert all(port.startswith("${BIND:-127.0.0.1}:") for port in service.get("ports", []))
    (provider,) = read_yaml("grafana/provisioning/dashboards/margin-monitor.yaml")["providers"]
    assert (
        f"./grafana/dashboards:{provider['options']['path']}:ro" in SERVICES["grafana"]["volumes"]
    )
