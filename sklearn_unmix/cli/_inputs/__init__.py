"""From the options and their files to scenes, spectra, classes and standards."""
