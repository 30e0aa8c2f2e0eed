"""A dashboard server in a process of its own, a relay to it, and two visitors: a real tab and a bare connection."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser.screen import Screen

IS_SETTLED = """() => document.querySelector("#settings")?.getAttribute("aria-busy") === "false"
  && document.querySelector("#stop").disabled && document.querySelector("#runs button")"""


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


class Relay:
    """Passes connections on to a server from another port, as an SSH tunnel does, until it is cut."""

    def __init__(self, server_url):
        self._target = urlsplit(server_url).hostname, urlsplit(server_url).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.url = f"http://localhost:{self._listener.getsockname()[1]}{urlsplit(server_url).path}"
        self.connected = True
        self._muted, self._dropped, self._heard = [], b"", threading.Condition()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self, silently=False):
        """Silently, the sockets stay open and carry nothing, as when the Wi-Fi is out of reach."""
        self.connected = False
        self._sockets, lost = [], self._sockets
        for end in [] if silently else lost:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def mute_the_server(self):
        """On the connections that are open, the server still hears the page, but not the other way round."""
        self._muted = self._sockets[1::2]

    def until_something_is_dropped(self, words):
        with self._heard:
            assert self._heard.wait_for(lambda: words in self._dropped, 60)

    def close(self):
        self.cut()
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if not self.connected:
                    near.close()
                    continue
                far = socket.create_connection(self._target)
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError), source:
            while data := source.recv(2**16):
                if source in self._muted:
                    with self._heard:
                        self._dropped += data
                        self._heard.notify_all()
                elif source in self._sockets:
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


class Tab(Screen):
    """The dashboard's controls, found by their labels as a user finds them."""

    def open(self, url):
        self.page.goto(url)
        return self.wait()

    @property
    def status(self):
        return self.page.locator("#status")

    @property
    def runs(self):
        """The rows of the list, newest first."""
        return self.page.locator("#runs [data-action=show]")

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(rf"^{re.escape(name)}"))

    def control(self, label):
        """The field with its label and its line of help."""
        caption = self.page.locator(":scope > :first-child", has_text=re.compile(rf"^{re.escape(label)}"))
        return self.page.locator(".control", has=caption).first

    def typed(self, label):
        return self.control(label).locator("input[type=text]")

    def slider(self, label):
        return self.page.get_by_role("slider", name=label)

    def fill(self, label, text):
        """Type a value and leave the field."""
        if not self.control(label).is_visible():
            self.page.get_by_text("More settings").click()
        self.typed(label).fill(text)
        self.typed(label).blur()

    def choose(self, label, option):
        control = self.control(label)
        if "buttons" in control.get_attribute("class"):
            control.get_by_role("radio", name=option).check()
        else:
            control.get_by_role("combobox").select_option(label=option)

    def upload(self, label, name, data):
        self.control(label).locator("input").set_input_files({"name": name, "mimeType": "", "buffer": data})
        expect(self.control(label).locator(".name")).to_have_text(name)

    def run(self):
        self.page.get_by_role("button", name="Run", exact=True).click()

    def finished(self, points=r"\d+"):
        expect(self.status).to_contain_text(re.compile(rf"Finished in .* s: {points} point"))

    def settled(self):
        """Until the server has taken every edit and has nothing under way, and the stage is drawn."""
        self.page.wait_for_function(IS_SETTLED)
        return self.wait()

    def shows(self, pattern):
        expect(self.page.locator(".cecm .headline").first).to_contain_text(re.compile(pattern))

    def menu(self, name, item):
        self.page.locator("header").get_by_role("button", name=name).click()
        self.page.locator(".menu:not([hidden])").get_by_role("button", name=item).first.click()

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
            f"ws{root[4:]}ws",
            headers={"Origin": origin or f"http://{urlsplit(url).netloc}"},
            connect_timeout=180,
            request_timeout=180,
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
        self.socket.close(code=1001)  # as a browser closes a tab

    async def _send(self, kind, content):
        for part in ({"msgid": kind, "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))
