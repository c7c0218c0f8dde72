import pytest

from monitor.store.accounts import AccountRole
from monitor.web.logins.login import Login

ACCOUNTS = ["ann", "bob.lee"]


@pytest.mark.parametrize(
    ("typed", "recorded"),
    [
        ("", "ann"),
        (" Ann ", "ann"),
        ("bob.lee", "ann (bob.lee)"),
        ("x)\nbob.lee", "ann (x) bob.lee)"),
    ],
)
def test_an_account_always_signs_first(typed, recorded):
    assert Login("ann", AccountRole.ACT, is_account=True).signature(typed, ACCOUNTS) == recorded


@pytest.mark.parametrize(
    "typed", ["night shift", "Anna", "Bob", "José\N{NO-BREAK SPACE}B", "Иван", "for ann"]
)
def test_a_shared_login_records_the_typed_name(typed):
    assert Login("plant", AccountRole.ACT).signature(typed, ACCOUNTS) == typed


@pytest.mark.parametrize(
    "typed",
    [
        *("ann", "ANN.", "Ánn", "ann (night shift)", "Bob Lee", "\N{CYRILLIC SMALL LETTER A}nn"),
        *("a\N{ZERO WIDTH SPACE}nn", "\N{RIGHT-TO-LEFT OVERRIDE}nna"),
    ],
)
def test_a_shared_login_cannot_pass_for_an_account(typed):
    shared = Login("plant", AccountRole.ACT)
    assert shared.signature(typed, ACCOUNTS).startswith("plant (")
    assert shared.signature(typed, []) == typed
