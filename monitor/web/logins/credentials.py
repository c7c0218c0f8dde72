"""What makes an account's name, password and token, and how the last two are hashed."""

import hashlib
import re
import secrets
import unicodedata

from argon2 import PasswordHasher, profiles
from argon2.exceptions import InvalidHashError, VerificationError

from monitor.config.web import Web
from monitor.errors import InputError

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 256

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._@-]{0,63}")
_OWN_NAMES = ("api", "import", "mqtt")  # which the monitor itself puts on the record
_TOKEN = re.compile(r"mm_[0-9a-f]{48}")
# Named, since a new default would let old accounts be told from unknown names by their time.
_hasher = PasswordHasher.from_parameters(profiles.RFC_9106_LOW_MEMORY)


def check_name(name: str, web: Web) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            "an account's name is 1 to 64 characters: a letter from A to Z or a digit, "
            "and then those or . _ @ -"
        )
    if name.lower() in _OWN_NAMES:
        raise InputError(f"the monitor itself signs as {name!r}: choose another name")
    if web.username and name.lower() == web.username.lower():
        raise InputError(f"{name!r} is the username of [web]: choose another name")


def check_password(password: str) -> None:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password takes {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    if not password.isprintable():
        raise InputError("a password is one line of UTF-8, with no tab or other unseen character")
    if is_token(password):
        raise InputError("that is a token: choose another password")


def hash_password(password: str) -> str:
    return _hasher.hash(_composed(password))


def is_right(password: str, hashed: str | None) -> bool:
    """Whether it is the password that was hashed. With no hash it is not, and takes as long."""
    if hashed is None:
        hash_password(password)
        return False
    try:
        return _hasher.verify(hashed, _composed(password))
    except (VerificationError, InvalidHashError):
        return False


def new_token() -> str:
    return f"mm_{secrets.token_hex(24)}"


def is_token(secret: str) -> bool:
    return bool(_TOKEN.fullmatch(secret))


def hash_token(token: str) -> str:
    """A quick hash, which is enough for 192 random bits."""
    return hashlib.sha256(token.encode()).hexdigest()


def _composed(password: str) -> str:
    """Keyboards differ in whether é is one character or two."""
    return unicodedata.normalize("NFC", password)
