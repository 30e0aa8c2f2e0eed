"""One Chromium for the session, and pages that fail their test on a console error or an outside request."""

from urllib.parse import urlsplit

import pytest

from tests.browser.chromium import launch

LOOPBACK = {"127.0.0.1", "localhost", "::1"}


@pytest.fixture(scope="session")
def browser():
    with launch() as chromium:
        yield chromium


@pytest.fixture
def new_page(browser):
    """Opens pages that share nothing, as two visitors would. Keywords go to Playwright's `new_context`."""
    contexts, faults = [], []

    def check_request(request):
        url = urlsplit(request.url)
        if url.scheme not in {"file", "data", "blob"} and url.hostname not in LOOPBACK:
            faults.append(f"outside request: {request.url}")

    def check_message(message):
        if message.type == "error":
            faults.append(f"console: {message.text} ({message.location.get('url', '')[:200]})")

    def open_page(**options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1366, "height": 768}, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("request", check_request)
        page.on("console", check_message)
        page.on("pageerror", lambda error: faults.append(f"uncaught: {error.stack or error}"))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()
