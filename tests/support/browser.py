"""Judges from outside Blender: the Khronos validator in node, and three.js in headless Chromium."""

import base64
import io
import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from queue import Queue

import pytest
from PIL import Image

from .shots import BACKDROP, SUPERSAMPLING

WEB = Path(__file__).with_name("web")
NODE = shutil.which("node")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
_FLAGS = (
    "--headless",
    "--disable-dev-shm-usage",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-extensions",
    "--disable-quic",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
if hasattr(os, "geteuid") and os.geteuid() == 0:
    _FLAGS += ("--no-sandbox",)  # Chromium refuses root otherwise.
_NO_DESKTOP = dict.fromkeys(("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"), "disabled:")
_PATIENCE = 120


def _require(program, name, package):
    """RIGPORT_BROWSER is `required` where a skip has to fail, and `off` where these tests are not wanted."""
    mode = os.environ.get("RIGPORT_BROWSER")
    if mode == "off":
        pytest.skip("the validator and the browser are switched off by RIGPORT_BROWSER")
    give_up = pytest.fail if mode == "required" else pytest.skip
    if not program:
        give_up(f"{package} needs {name}, which is not installed")
    if not (WEB / "node_modules" / package).is_dir():
        give_up(f"{package} is not installed: python tools/dev.py browser")


def validator():
    """A function that lists the errors and warnings of a .glb."""
    _require(NODE, "node", "gltf-validator")

    def complaints(path):
        messages = json.loads(subprocess.check_output([NODE, WEB / "validate.js", path], timeout=_PATIENCE))
        return [f"{each['code']} {each.get('pointer', '')}" for each in messages if each["severity"] < 2]

    return complaints


class Player:
    """The page's other end."""

    def __init__(self):
        self.jobs, self.answers, self.model = Queue(), Queue(), b""

    def pictures(self, path, frame, shots):
        self.model = path.read_bytes()
        x, y, z = frame.middle
        view = {"middle": (x, z, -y), "width": frame.width, "size": frame.size * SUPERSAMPLING}
        rest = {"suffix": path.suffix, "backdrop": BACKDROP, "shots": [shot._asdict() for shot in shots]}
        self.jobs.put(view | rest)
        answer = self.answers.get(timeout=_PATIENCE)
        assert "error" not in answer, answer["error"]
        opened = (Image.open(io.BytesIO(base64.b64decode(each))) for each in answer["pictures"])
        return [each.convert("RGB").reduce(SUPERSAMPLING) for each in opened]


class _Handler(SimpleHTTPRequestHandler):
    def __init__(self, player, *arguments):
        self.player = player
        super().__init__(*arguments, directory=WEB)

    def do_GET(self):
        if self.path == "/job":
            self._send(json.dumps(self.player.jobs.get()).encode())
        elif self.path == "/model":
            self._send(self.player.model)
        else:
            super().do_GET()

    def do_POST(self):
        self.player.answers.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self._send(b"")

    def _send(self, data):
        self.send_response(200)
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        """Requests are no news."""


@contextmanager
def three_js(profile):
    """A `Player` in a browser that keeps its files in the folder `profile`."""
    _require(CHROMIUM, "Chromium", "three")
    player = Player()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, player)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = f"http://127.0.0.1:{server.server_port}/player.html"
        command = [CHROMIUM, *_FLAGS, f"--user-data-dir={profile}", page]
        with subprocess.Popen(command, env=os.environ | _NO_DESKTOP) as process:
            try:
                yield player
            finally:
                player.jobs.put(None)
                process.terminate()
                server.shutdown()
