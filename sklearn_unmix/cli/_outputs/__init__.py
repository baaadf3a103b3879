"""The rasters, the tables, the overview, ``run.json`` and the printed summary."""
