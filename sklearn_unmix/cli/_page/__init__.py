"""The page of ``view``: what it holds, and its HTML, style and script."""
