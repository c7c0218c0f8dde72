from monitor.web.logins.credentials import hash_password, is_right


def test_a_password_has_the_second_recommended_hash_of_rfc_9106():
    hashed = hash_password("se\N{COMBINING ACUTE ACCENT}cret pass")
    assert hashed.startswith("$argon2id$v=19$m=65536,t=3,p=4$")
    assert is_right("sécret pass", hashed)


def test_a_damaged_hash_lets_nobody_in():
    assert not is_right("damaged", "damaged")
