"""One file for each command. Its ``main(run)`` reads, fits and writes."""
