import numpy as np
import pandas as pd

from foretell import regions
from foretell.base_year.stand_in_targets import stand_in_targets
from foretell.territory import load_territory


def test_a_table_of_years_gets_the_targets_of_each_year_alone():
    counties, territory = regions.counties().index, load_territory(2019)
    counts = np.random.default_rng(0).integers(100, 100_000, (len(counties), 3))
    people = pd.DataFrame(counts, counties, [2020, 2050, 2100])
    together = stand_in_targets(territory, people, people[2020])
    for year in people:
        alone = stand_in_targets(territory, people[year], people[2020])
        pd.testing.assert_series_equal(together[year], alone, check_names=False, check_exact=True)
    assert not together[2050].equals(together[2020])
