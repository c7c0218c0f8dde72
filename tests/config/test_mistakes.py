import pytest

from monitor.config.load import parse_config
from monitor.config.mistakes import ConfigError

CONTOUR = "equipment.p.contours.t"
NUMBER = "must be a number, without quotes"
DEEP = "lists or tables are nested more than 32 deep"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f'{CONTOUR}.limit = "90"', f"{CONTOUR}.limit: {NUMBER}"),
        (f'{CONTOUR}.limit = [10, "90"]', f"{CONTOUR}.limit[2]: {NUMBER}"),
        (f"{CONTOUR}.limit = [inf, 5]", f"{CONTOUR}.limit[1]: must be a finite number"),
        (f"{CONTOUR}.sentinels = {{ a = 1 }}", f"{CONTOUR}.sentinels: {NUMBER}"),
        (f'{CONTOUR}.anomaly = "x"', f"{CONTOUR}.anomaly: must be true or false, or 'warning'"),
        (f"{CONTOUR}.anomaly = {{}}", f"{CONTOUR}.anomaly: must be true or false, or 'warning'"),
        ('assets.a.contours.t.limit = "9"', f"assets.a.contours.t.limit: {NUMBER}"),
        ('equipment.p.payload = "jsn"', "equipment.p.payload: no such payload format"),
        ('equipment.p.payload.format = "jsn"', "equipment.p.payload.format: no such payload"),
        ('equipment.p.tags.a = { asset = "x" }', "equipment.p.tags.a.contour: this key is requi"),
        ('equipment.p.tags.a = ["t", 5]', "equipment.p.tags.a[2]: must be a table"),
        ('notify = [{ mqtt = "a", kinds = "limt" }]', "notify[1].kinds: must be 'limit', "),
        ('store.path = "~no-such-user/state"', "store.path: there is no such home folder"),
        ("x = " + "[" * 50 + "]" * 50, f"x[1][1]: {DEEP}"),
        ("x = " + "[" * 5000 + "]" * 5000, f"the file: {DEEP}"),
        ("x = " + "{ a = " * 5000 + "1" + "}" * 5000, f"the file: {DEEP}"),
        ("x" + ".a" * 600 + " = 1", f"x.a.a: {DEEP}"),
        ("x = " + "9" * 5000, "the file: a number has too many digits"),
    ],
    ids=lambda text: text[:40],
)
def test_a_mistake_is_told_once_and_at_the_key_as_it_is_written(line, said):
    with pytest.raises(ConfigError) as failure:
        parse_config(f'{CONTOUR}.unit = "K"\n{line}')
    (told,) = failure.value.lines
    assert told.startswith(said)
