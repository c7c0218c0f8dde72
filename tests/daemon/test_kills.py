from benchmarks.faults import verdicts


def test_kills_and_outages_lose_nothing(tmp_path):
    found = verdicts(tmp_path, readings=20_000, kills=3, seed=1, assets=4)
    assert all(found.values()), found
