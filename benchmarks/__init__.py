"""Every measured figure of the manual. ``python -m benchmarks --help`` lists the parts."""
