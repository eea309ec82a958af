"""Downloading inputs from their publishers: all that `foretell fetch` does.

Start at `fetch.py`, whose `SOURCES` lists a function for each source, in `eia930.py` or
`publishers.py`. These download through a `Session`, which holds the HTTP client and the cache.
"""
