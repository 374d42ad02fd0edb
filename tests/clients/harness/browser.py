"""Headless Chromium."""

import json
import os
import shutil

from .processes import SUITE, run


def browse(url, *steps):
    """Takes the steps of node/browse.js in a new profile. Gives the last page's URL, text and cookies."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "put chromium on PATH, or name it in CHROMIUM"
    visit = json.dumps({"chromium": chromium, "url": url, "steps": steps})
    return json.loads(run("node", SUITE / "node/browse.js", input=visit).stdout)
