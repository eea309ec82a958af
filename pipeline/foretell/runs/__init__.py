"""Running the stages: deciding what is out of date, building it, and reading the results."""
