import pandas as pd
import pytest

from cpval.portfolio.calendar import rows_expected

WEEKDAYS = pd.bdate_range("2021-01-04", "2021-03-05")
CALENDARS = {
    "weekdays": WEEKDAYS,
    "with holidays and one Saturday": WEEKDAYS.delete([5, 10]).union([pd.Timestamp("2021-01-23")]),
    "every day": pd.date_range("2021-01-04", "2021-03-05"),
    "Sunday to Thursday": WEEKDAYS - pd.Timedelta(days=1),
    "hourly": WEEKDAYS.repeat(7) + pd.to_timedelta([*range(9, 16)] * len(WEEKDAYS), "h"),
    "weekly": pd.date_range(end="2021-03-05", periods=30, freq="W-FRI"),
    "monthly": pd.date_range(end="2021-02-28", periods=30, freq="BME"),
}


@pytest.mark.parametrize(
    ("calendar", "until", "rows"),
    [
        ("weekdays", "2021-03-05", 0),
        ("weekdays", "2021-03-07", 0),
        ("weekdays", "2021-03-08", 1),
        ("weekdays", "2021-03-15", 6),
        ("with holidays and one Saturday", "2021-03-08", 1),
        ("every day", "2021-03-08", 3),
        ("Sunday to Thursday", "2021-03-06", 0),
        ("Sunday to Thursday", "2021-03-07", 1),
        ("hourly", "2021-03-05 18:00", 0),
        ("hourly", "2021-03-08 09:00", 1),
        ("weekly", "2021-03-09", 0),
        ("weekly", "2021-03-11", 1),
        ("weekly", "2021-03-26", 3),
        ("monthly", "2021-03-12", 0),
        ("monthly", "2021-03-31", 1),
        ("monthly", "2021-05-31", 3),
    ],
)
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_rows_follow_the_calendar_of_those_seen(calendar, until, rows, zone):
    seen = CALENDARS[calendar].tz_localize(zone)
    assert rows_expected(seen, seen[-1], pd.Timestamp(until, tz=zone)) == rows


def test_rows_without_dates_are_counted():
    assert rows_expected(pd.RangeIndex(2, 50), 49, 52) == 3
