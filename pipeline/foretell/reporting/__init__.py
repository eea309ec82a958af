"""The report: one HTML file that shows a store's results and works offline.

`writer` chooses what fits. `overview`, `planning` and `history` gather what is always there, and
`detail` and `weather_years` what only some scenario-years get. `packing` compresses it all, and
`document` puts it into the page, whose markup, styles and scripts are in `page/`.
"""
