"""The command that pip installs."""

import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

INSTALLED = Path(sys.executable).with_name("fernery")


def test_it_writes_what_the_binary_writes(command):
    command("render fern --size 64 -o binary.png")
    subprocess.run([INSTALLED, "render", "fern", "--size", "64", "-o", "pip.png"], check=True)
    assert Path("pip.png").read_bytes() == Path("binary.png").read_bytes()


def test_its_exit_status_tells_wrong_usage_from_other_faults():
    def status(*arguments):
        return subprocess.run([sys.executable, "-m", "fernery", *arguments], capture_output=True).returncode

    assert [status("list"), status("info", "missing.toml"), status("info", "--bogus")] == [0, 1, 2]


def test_ctrl_c_stops_a_render_and_leaves_no_file():
    render = subprocess.Popen([INSTALLED, "render", "fern", "--samples", "1e13", "-o", "long.png"])
    while not any(Path().iterdir()):
        assert render.poll() is None
        time.sleep(0.01)
    render.send_signal(signal.SIGINT)
    assert render.wait(timeout=60) == -signal.SIGINT
    assert not any(Path().iterdir())


def test_it_serves_the_editor():
    arguments = [INSTALLED, "edit", "--port", "0", "--no-open"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as editor:
        try:
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"<title>" in opener.open(editor.stdout.readline().strip()).read()
        finally:
            editor.terminate()
