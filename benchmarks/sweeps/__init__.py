"""The papers' parameter sweeps, each by plain GridSearchCV."""
