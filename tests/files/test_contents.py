import pytest

from monitor.files.contents import is_event_log
from monitor.files.options import FileOptions


@pytest.mark.parametrize(
    ("text", "is_log"),
    [
        ("time,asset,event\n2024-01-01,a,failure\n", True),
        ("time,asset,event\n", True),
        ("time,asset,event\n2024-01-01,a,kaput\n", True),
        ("time,asset,event,contour\n2024-01-01,a,failure,temp\n", True),
        ("time,asset,type,temp\n2024-01-01,a,Failure,93\n", True),
        ("Order,Equipment,Order Type,Date,Value\n4001,a,PM01,2024-01-01,9\n", True),
        ("time,asset,temp\n2024-01-01,a,60\n", False),
        ("time,asset,type,temp\n2024-01-01,a,pump,60\n", False),
        ("time,asset,kind,contour,value\n2024-01-01,a,raw,temp,60\n", False),
        ("time,asset,temp,event\n2024-01-01,a,60,\n2024-01-02,a,93,failure\n", False),
    ],
)
def test_a_log_is_told_from_readings_by_its_content(tmp_path, text, is_log):
    (file := tmp_path / "file.csv").write_text(text)
    assert is_event_log(file, FileOptions(), ["temp"]) is is_log
