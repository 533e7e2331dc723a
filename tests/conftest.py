"""Chromium, for every test that needs it."""

import os

import pytest

from .support.servers import chromium, find_chromium


# Not for the whole run: Playwright leaves an event loop running, which the widget would find.
@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "No Chromium was found. Put it on PATH, or set CHROMIUM to its path."
        )
    with chromium() as started:
        yield started
