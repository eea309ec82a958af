"""One target year over many weather years: peaks, planning peaks, heat waves and cold snaps.

`weather_years` reduces each year's hours to a few rows for every region. `planning` reads the
1-in-2 and 1-in-10 peaks from those rows, and `components` says what they are made of. `one_region`
is a quicker way to those two tables when only a few regions are wanted.
"""
