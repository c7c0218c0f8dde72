"""Verifies passwords off the event loop, one at a time, and each right one only once."""

import asyncio
import hmac
import secrets

from monitor.store.accounts import Account
from monitor.web.logins import credentials

MOST_WAITING = 50  # some seconds' work


class VerifierBusyError(Exception):
    """Too many passwords wait to be hashed."""


class PasswordVerifier:
    def __init__(self) -> None:
        self._key = secrets.token_bytes()
        self._proofs: dict[str, bytes] = {}  # by account, of the password last found right
        self._turn = asyncio.Lock()  # since each hash takes 64 MiB
        self._waiting = 0

    async def is_right(self, password: str, account: Account | None) -> bool:
        """A wrong password takes a whole hash, whether or not there is such an account."""
        hashed = account.hash if account else None
        proof = hmac.digest(self._key, f"{hashed}:{password}".encode(), "sha256")
        if account and hmac.compare_digest(proof, self._proofs.get(account.name, b"")):
            return True
        if self._waiting >= MOST_WAITING:
            raise VerifierBusyError
        self._waiting += 1
        try:
            async with self._turn:
                right = await asyncio.to_thread(credentials.is_right, password, hashed)
        finally:
            self._waiting -= 1
        if account and right:
            self._proofs[account.name] = proof
        return right
