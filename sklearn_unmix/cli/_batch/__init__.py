"""The steps of ``apply``: plan a job for each scene, and run it here or on a cluster."""
