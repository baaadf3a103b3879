"""Arrays in, arrays out: no estimator, no validation, no files."""
