"""Put the content, the style and the script together in one HTML file."""

import base64
import hashlib
import html
import json
import re
from importlib.resources import files
from typing import Any
from urllib.parse import quote

import numpy as np


def format_page(content: dict[str, Any]) -> bytes:
    """Return the page. All text from the user's files is in its JSON, and none in its markup."""
    return _fill("page.html", content=format_json(content), script=_read("page.js"))


def format_index(title: str, links: dict[str, str]) -> bytes:
    """Return a page that lists other pages. ``links`` has a relative path for each name."""
    items = [
        f'<li><a href="./{quote(path, errors="surrogateescape")}">{html.escape(name)}</a></li>'
        for name, path in links.items()
    ]
    return _fill("index.html", title=html.escape(title), items="\n".join(items), script="")


def format_json(content: Any) -> str:
    """Return JSON of ASCII alone. It has no "<", so no name can end the element that holds it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False, default=_encode_array)
    return text.replace("<", "\\u003c")


def _encode_array(array: np.ndarray) -> dict[str, str]:
    """Return an array in the form from which the script makes a typed array."""
    data = array.astype(array.dtype.newbyteorder("<")).tobytes()
    return {"dtype": array.dtype.name, "base64": base64.b64encode(data).decode()}


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _fill(template: str, **parts: str) -> bytes:
    """Replace the template's markers in one pass, so that those within a part stay as they are."""
    parts["style"] = _read("page.css")
    # The browser then runs only this script, and refuses every request to a network.
    parts["policy"] = (
        f"default-src 'none'; script-src {_hash(parts['script'])}; "
        f"style-src {_hash(parts['style'])}; base-uri 'none'; form-action 'none'"
    )
    page = re.sub(r"\{\{(\w+)\}\}", lambda marker: parts[marker[1]], _read(template))
    return page.encode("utf-8", "replace")


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
