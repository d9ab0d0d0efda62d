import re
import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from scripts.kafka.broker import free_ports
from tests.helpers import started

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@contextmanager
def guarded_page(browser):
    """A page that must ask nothing of any other host, and show no exception."""
    page = browser.new_page(viewport={"width": 1500, "height": 1600})
    page.set_default_timeout(60_000)
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    yield page
    assert [url for url in requested if not url.startswith(("http://127.0.0.1:", "data:", "blob:", "file:"))] == []
    assert page.get_by_test_id("stException").count() == 0
    page.close()


@pytest.fixture
def page(browser):
    with guarded_page(browser) as page:
        yield page


@pytest.fixture
def other_page(browser):
    """Another person's, which shares nothing with `page`."""
    with guarded_page(browser) as page:
        yield page


@pytest.fixture(scope="module")
def serve():
    """Starts a command that serves the dashboard. Returns the process and the address."""
    with ExitStack() as stack:

        def start(*arguments, **more):
            (port,) = free_ports(1)  # Tests that run at once would otherwise reach for the same default.
            process = stack.enter_context(started(*arguments, "--port", port, **more))
            return process, next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))

        yield start
