"""Says when the config and the accounts do not fit together."""

from monitor.config.web import Web
from monitor.store.accounts import Account, named


def advice_on_logins(web: Web, accounts: list[Account]) -> str | None:
    if accounts and not web.asks_for_login:
        return (
            "the accounts are not in use, and whoever reaches the page may act. "
            "Set require_login = true under [web], and reload"
        )
    if web.require_login and not (accounts or web.password):
        return "there is no account, so nobody can log in. Make one with `monitor account add`"
    if web.username and named(accounts, web.username):
        return "the username of [web] is also an account's, so the journal cannot tell them apart"
    return None
