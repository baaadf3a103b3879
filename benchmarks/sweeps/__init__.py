"""The papers' parameter sweeps, each by plain GridSearchCV."""

from . import gtvmbo, others, without_reference


def run():
    for part in (gtvmbo, others, without_reference):
        yield from part.run()
