"""A dashboard server in a process of its own, and two kinds of visitor: a real tab, and a bare connection."""

import asyncio
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import expect
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser.screen import Screen


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    scratch: Path  # its temporary folder

    def log(self):
        return (self.scratch / "stderr.txt").read_text()


@contextmanager
def serving(scratch, *arguments):
    """`cecm serve` on a free port, with no display."""
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {"TMPDIR": str(scratch)}
    command = [sys.executable, "-m", "cecm_app", "serve", *map(str, arguments), "--no-browser", "--port", "0"]
    with (
        (scratch / "stderr.txt").open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment) as process,
    ):
        try:
            url = re.search(r"http://\S+", process.stdout.readline())
            assert url, (scratch / "stderr.txt").read_text()
            yield Server(process, url[0], scratch)
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(20)
            finally:
                process.kill()


class Tab(Screen):
    """The dashboard's controls, found by their labels as a user finds them."""

    def open(self, url):
        self.page.goto(url)
        self.wait()
        return self

    @property
    def status(self):
        return self.page.locator(".run-status .note")

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(rf"^{re.escape(name)}"))

    def control(self, label):
        """The field with its label and its line of help."""
        return self.page.locator(".MuiFormControl-root", has=self.page.locator("label", has_text=label)).last

    def fill(self, label, text):
        self.control(label).locator("input").fill(text)

    def choose(self, label, option):
        self.control(label).get_by_role("combobox").click()
        self.page.get_by_role("menuitem", name=option).click()
        expect(self.page.get_by_role("listbox")).to_have_count(0)

    def upload(self, label, name, data):
        self.page.get_by_label(label).set_input_files({"name": name, "mimeType": "", "buffer": data})
        expect(self.page.locator(".upload .name", has_text=name)).to_be_visible()

    def run(self):
        self.page.get_by_role("button", name="Run", exact=True).click()

    def finished(self, points=r"\d+"):
        expect(self.status).to_contain_text(re.compile(rf"Finished in .* s: {points} point"))

    def shows(self, pattern):
        expect(self.page.locator(".cecm .headline").first).to_contain_text(re.compile(pattern))

    def menu(self, name, item):
        self.button(name).click()
        self.page.get_by_role("menuitem", name=item).click()

    def export(self, item, folder):
        with self.page.expect_download(timeout=120_000) as download:
            self.menu("Export", item)
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path


class Visitor:
    """Speaks just enough of Bokeh's protocol to open a link and read what the server sends."""

    async def open(self, url, origin=None):
        page = (await AsyncHTTPClient().fetch(url, connect_timeout=180, request_timeout=180)).body.decode()
        token = re.search(r'"token":\s*"([^"]+)"', page)[1]
        root = url.partition("?")[0]
        request = HTTPRequest(
            f"ws{root[4:]}ws", headers={"Origin": origin or root[:-1]}, connect_timeout=180, request_timeout=180
        )
        self.socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28)
        self.heard = ""
        await self.until("ACK")
        await self._send("PULL-DOC-REQ", {})
        await self.until("PULL-DOC-REPLY")
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}]}
        )
        return self

    async def until(self, pattern):
        while True:
            message = await asyncio.wait_for(self.socket.read_message(), 180)
            assert message is not None, "the server closed the connection"
            if isinstance(message, str):
                self.heard += message
                if found := re.search(pattern, message):
                    return found

    def close(self):
        self.socket.close()

    async def _send(self, kind, content):
        for part in ({"msgid": kind, "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))
