import geopandas as gpd
import pytest
from shapely import Point

from foretell import regions
from foretell.sources.geography.shapes import county_shapes, state_shapes


@pytest.mark.parametrize(
    ("shapes", "table"), [(county_shapes, regions.counties), (state_shapes, regions.states)]
)
def test_every_region_has_a_valid_polygon_with_area(shapes, table):
    frame = shapes()
    assert frame.index.equals(table().index)
    assert frame.crs == "EPSG:4326"
    assert frame.is_valid.all()
    assert set(frame.geom_type) <= {"Polygon", "MultiPolygon"}
    assert frame.to_crs("EPSG:5070").area.min() > 1e6


def test_a_place_lies_in_its_county_and_state():
    seattle = Point(-122.32, 47.61)
    assert county_shapes().index[county_shapes().contains(seattle)].tolist() == [53033]
    assert state_shapes().index[state_shapes().contains(seattle)].tolist() == ["WA"]


def test_shapes_agree_with_the_census_file(shared):
    census = gpd.read_file(shared / "data/census/cb_2018_us_county_20m.zip")
    census = census.set_index(census["GEOID"].astype(int)).loc[regions.counties().index]
    theirs, ours = census.to_crs("EPSG:5070"), county_shapes().to_crs("EPSG:5070")
    apart_km = ours.centroid.distance(theirs.centroid) / 1000
    assert apart_km.quantile(0.99) < 3
    assert apart_km[51610] < 1  # Falls Church, whose outline is ours
    assert ours.area.sum() == pytest.approx(theirs.area.sum(), rel=0.005)
