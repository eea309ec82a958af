import pytest

from foretell.sources.weather.columns import weather_columns


@pytest.mark.parametrize(
    ("header", "found"),
    [
        (["t2m", "d2m", "tcc"], [("T2", None), ("dew_point", None), ("CLOUD", None)]),
        (["T2M (C)", "QV2M_g_per_kg", "WS10M"], [("T2", "C"), ("Q2", "gkg"), ("WSPD", None)]),
        (["temperature_2m_f", "wind_speed_100m"], [("T2", "f")]),
    ],
)
def test_names_with_a_height(header, found):
    assert [(column.variable, column.unit) for column in weather_columns(header)] == found
