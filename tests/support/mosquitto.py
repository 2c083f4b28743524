"""A real Mosquitto, spoken to only with its own command-line clients."""

import getpass
import json
import subprocess
from contextlib import ExitStack

from support.needs import need_program
from support.services import eventually, spare_port


class Mosquitto:
    """Its first listener is open and plain. `guarded` is the configuration of a second."""

    def __init__(self, folder, guarded=""):
        self.port = spare_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._program = need_program("mosquitto")
        self._sub, self._pub = (
            [need_program(name), "-h", "127.0.0.1", "-p", str(self.port), "-q", "1"]
            for name in ("mosquitto_sub", "mosquitto_pub")
        )
        self._folder, self._guarded, self._processes = folder, guarded, ExitStack()
        self.most_packet_bytes = None  # From the next start on.

    def start(self):
        folder = self._folder
        limit = f"max_packet_size {self.most_packet_bytes}" if self.most_packet_bytes else ""
        (folder / "mosquitto.conf").write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nlog_dest none\n"
            f"persistence true\npersistence_location {folder}/\n"
            f"max_queued_messages 0\nset_tcp_nodelay true\n{limit}\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{self._guarded}\n"
        )
        self.process = self._spawn([self._program, "-c", self._folder / "mosquitto.conf"])
        ping = [*self._pub, "-t", "ping", "-n"]
        eventually(lambda: subprocess.run(ping, capture_output=True).returncode == 0)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def record(self, prefix="gread"):
        """Start to collect messages, in a session that outlasts a restart of the broker."""
        self._prefix = prefix
        session = [*self._sub, "-c", "-i", "recorder", "-t", f"{prefix}/#"]
        subprocess.run([*session, "-E"], check=True, timeout=60)
        with (self._folder / "heard").open("w") as heard:
            self._spawn([*session, "-v", "-T", f"{prefix}/requests"], stdout=heard)

    def heard(self, topic, count=0):
        """The messages on a topic, once there are at least `count`."""
        start = f"{self._prefix}/{topic} "

        def read():
            lines = (self._folder / "heard").read_text().split("\n")[:-1]
            return [line.removeprefix(start) for line in lines if line.startswith(start)]

        eventually(lambda: len(read()) >= count)
        return read() if topic == "status" else list(map(json.loads, read()))

    def retained(self, topic):
        command = [*self._sub, "-t", f"{self._prefix}/{topic}", "-C", "1", "--retained-only"]
        return subprocess.check_output(command, text=True, timeout=60).strip()

    def request(self, *messages, flags=()):
        """Publish one message of raw bytes, or any number as JSON."""
        if isinstance(messages[0], bytes):
            how, data = "-s" if messages[0] else "-n", messages[0]
        else:
            how, data = "-l", "".join(f"{json.dumps(each)}\n" for each in messages).encode()
        command = [*self._pub, "-t", f"{self._prefix}/requests", how, *flags]
        subprocess.run(command, input=data, check=True, timeout=60)

    def _spawn(self, command, **options):
        process = self._processes.enter_context(subprocess.Popen(command, **options))
        self._processes.callback(process.kill)
        return process

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self._processes.close()
