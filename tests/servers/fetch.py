"""Unpack missing test programs from Debian's packages into `.servers/`.

Nothing is installed, so this needs no root and starts no service. apt works on package lists of
its own, checks their signatures as usual, and downloads only what the system lacks.
Debian's Compose is too old, so that comes from conda-forge where micromamba is at hand.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.servers.programs import FOLDER, LAUNCHERS, find_program

ROOT = FOLDER / "root"

# Program: its package, and its place in that package.
PROGRAMS = {
    "mosquitto": ("mosquitto", "usr/sbin/mosquitto"),
    "mosquitto_passwd": ("mosquitto", "usr/bin/mosquitto_passwd"),
    "mosquitto_pub": ("mosquitto-clients", "usr/bin/mosquitto_pub"),
    "mosquitto_sub": ("mosquitto-clients", "usr/bin/mosquitto_sub"),
    "influxd": ("influxdb", "usr/bin/influxd"),
    "victoria-metrics": ("victoria-metrics", "usr/bin/victoria-metrics"),
    "prometheus-alertmanager": ("prometheus-alertmanager", "usr/bin/prometheus-alertmanager"),
    "chromium": ("chromium", "usr/lib/chromium/chromium"),
    "systemd-analyze": ("systemd", "usr/bin/systemd-analyze"),
}
COMPOSE = "docker-compose"
LIBRARY_FOLDERS = ["lib/*-linux-*", "usr/lib/*-linux-*", "usr/lib/*-linux-*/*"]


def unpack(package):
    """Unpack a package, and those it needs that the system lacks."""
    with tempfile.TemporaryDirectory(dir=FOLDER) as downloads:
        Path(downloads, "partial").mkdir()
        apt(
            *("install", "--yes", "--download-only", "--reinstall", "--no-install-recommends"),
            *("-o", f"Dir::Cache::Archives={downloads}", package),
        )
        for archive in Path(downloads).glob("*.deb"):
            subprocess.run(["dpkg-deb", "--extract", archive, ROOT], check=True)


def apt(*arguments):
    lists = FOLDER / "apt" / "lists"
    (lists / "partial").mkdir(parents=True, exist_ok=True)
    options = [
        f"Dir::State::Lists={lists}",
        f"Dir::Cache={lists.parent}",
        "Debug::NoLocking=true",
        "Acquire::Retries=3",
    ]
    command = ["apt-get", "-qq", *(f"-o{option}" for option in options), *arguments]
    subprocess.run(command, check=True, capture_output=True, text=True)


def write_launcher(name, place):
    """A script that runs an unpacked program with the unpacked libraries, fonts and units."""
    libraries = {
        str(library.parent)
        for pattern in LIBRARY_FOLDERS
        for library in ROOT.glob(f"{pattern}/lib*.so*")
    }
    settings = {
        "LD_LIBRARY_PATH": os.pathsep.join(sorted(libraries)),
        "SYSTEMD_UNIT_PATH": f"{ROOT}/lib/systemd/system:{ROOT}/usr/lib/systemd/system:",
    }
    if not Path("/etc/fonts/fonts.conf").exists():
        settings["FONTCONFIG_FILE"] = str(write_font_config())
    lines = ["#!/bin/sh", *(f"export {key}={shlex.quote(v)}" for key, v in settings.items())]
    if name == "prometheus-alertmanager":
        relocate_templates(ROOT / place)
        lines.append(f"cd {shlex.quote(str(ROOT))}")
    lines.append(f'exec {shlex.quote(str(ROOT / place))} "$@"\n')
    launcher = LAUNCHERS / name
    launcher.write_text("\n".join(lines))
    launcher.chmod(0o755)


def relocate_templates(alertmanager):
    """Debian compiles in the templates' folder: swap in a relative path of the same length."""
    absolute, relative = b"/usr/share/prometheus/", b"usr//share/prometheus/"
    alertmanager.write_bytes(alertmanager.read_bytes().replace(absolute, relative))


def write_font_config():
    config = FOLDER / "fonts.conf"
    config.write_text(
        '<fontconfig><dir prefix="relative">root/usr/share/fonts</dir>'
        '<cachedir prefix="relative">font-cache</cachedir></fontconfig>\n'
    )
    return config


def fetch(names):
    """Fetch each program; one that cannot be had does not hold up the others."""
    LAUNCHERS.mkdir(parents=True, exist_ok=True)
    apt("update")
    for name in names:
        package, place = PROGRAMS[name]
        try:
            if not (ROOT / place).exists():
                print(f"Unpacking {package} into {FOLDER.name}/", flush=True)
                unpack(package)
        except subprocess.CalledProcessError as error:
            warn([name], error.stderr or error)
        else:
            write_launcher(name, place)


def fetch_compose():
    place = FOLDER / "compose"
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", place]
    try:
        subprocess.run([*create, "-c", "conda-forge", COMPOSE], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        warn([COMPOSE], error)
    else:
        LAUNCHERS.mkdir(parents=True, exist_ok=True)
        (LAUNCHERS / COMPOSE).symlink_to(place / "bin" / COMPOSE)


def warn(names, cause):
    print(
        f"Tests that need {', '.join(names)} will be skipped: {str(cause).strip()}", file=sys.stderr
    )


def main():
    if not find_program(COMPOSE):
        fetch_compose()
    missing = [name for name in PROGRAMS if not find_program(name)]
    if not missing:
        return
    if not shutil.which("apt-get"):
        warn(missing, "this system has no apt-get; install them and put them on PATH")
        return
    try:
        fetch(missing)
    except subprocess.CalledProcessError as error:
        warn(missing, error.stderr)


if __name__ == "__main__":
    main()
