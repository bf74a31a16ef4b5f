"""A real Prefect server on loopback, which tests may stop and start again."""

import os
import socket
import subprocess
import sys
import urllib.request

import psutil

from tests.helpers import wait_for

PREFECT = "import gc, runpy; gc.set_threshold(100_000); runpy.run_module('prefect', run_name='__main__')"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, home, port):
        self.home, self.port, self.url = home, port, f"http://127.0.0.1:{port}/api"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def answers(self):
        try:
            return urllib.request.urlopen(f"{self.url}/health", timeout=5).status == 200
        except OSError:
            return False

    def start(self):
        command = [sys.executable, "-c", PREFECT, "server", "start", "--no-ui", "--host", "127.0.0.1", "--port"]
        settings = {
            "PREFECT_HOME": str(self.home),
            "PREFECT_API_URL": self.url,
            "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "2",
            # pickface uses no blocks, automations or stored events, and they take the tests' processor time.
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
            "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
        }
        with (self.home / "log").open("a") as log:
            self.process = psutil.Popen(
                [*command, str(self.port)], env=os.environ | settings, stdout=log, stderr=subprocess.STDOUT
            )
        wait_for(self.answers)

    def kill(self):
        if self.process.poll() is None:
            self.process.kill()
        self.process.wait()
