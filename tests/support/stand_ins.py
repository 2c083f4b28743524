"""Images made of this Debian host's programs, in place of those that a registry would give.

Each keeps what the compose file relies on in the real one: its user, paths, shell and command.
"""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from gread.deploy.image import image_dependencies
from support.containers import docker, unique_name
from support.needs import need_module, need_program

_PYTHON = "/usr/bin/python3"
# Grafana is in no package archive. This reads what it would, as its user, and answers as it does.
_GRAFANA = """
    set -e; trap 'exit 0' TERM
    cat $GF_SECURITY_ADMIN_PASSWORD__FILE $GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH >/dev/null
    cat /etc/grafana/provisioning/*/*.yml >/dev/null
    mkdir -p /tmp/api; echo ok >/tmp/api/health; httpd -f -p 3000 -h /tmp & wait
"""


@contextmanager
def stand_ins(folder):
    """The variables that name the images. All that is built upon them is removed with them."""
    name = unique_name()
    variables = {}
    try:
        for make in (_python, _prometheus, _mosquitto, _grafana):
            role = make.__name__.lstrip("_")
            root = empty_system(folder / role)
            settings = [f"LABEL {name}=1", "ENV PATH=/usr/sbin:/usr/bin", *make(root)]
            archive = shutil.make_archive(root, "tar", root)
            docker("import", *(f"--change={each}" for each in settings), archive, f"{name}:{role}")
            variables[f"GREAD_{role.upper()}_IMAGE"] = f"{name}:{role}"
            shutil.rmtree(root)
            Path(archive).unlink()
        yield variables
    finally:
        docker("container", "prune", "--force", f"--filter=label={name}")
        docker("image", "prune", "--all", "--force", f"--filter=label={name}")


def _python(root):
    where = "import os, sys; print(os.path.dirname(os.__file__), '%d.%d' % sys.version_info[:2])"
    library, version = subprocess.check_output([_PYTHON, "-c", where], text=True).split()
    skipped = shutil.ignore_patterns("__pycache__", "test", "config-*")
    packages = root / library.lstrip("/")
    shutil.copytree(library, packages, ignore=skipped)
    shutil.copytree(need_module("pip").__path__[0], packages / "pip", ignore=skipped)
    tools = map(need_program, ["sh", "bash", "cat", "grep", "install", "useradd"])
    _add_programs(root, _PYTHON, *tools)
    # Wheels may count on the C and C++ runtimes, of which apt-get needs the most.
    _add_libraries(root, "/usr/bin/apt-get", *Path(library).glob("lib-dynload/*.so"))
    libc = next(root.rglob("libc.so.6")).parent
    for part in ("libdl.so.2", "libpthread.so.0", "librt.so.1", "libutil.so.1"):
        _copy(root, "/" / libc.relative_to(root) / part)

    download = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
    options = [f"--python-version={version}", f"--dest={root}/wheels"]
    subprocess.run([*download, *options, *image_dependencies(), "hatchling"], check=True)
    return ["ENV PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels"]


def _prometheus(root):
    _add_busybox(root)
    _add_programs(root, need_program("prometheus"))
    # Docker copies an image's own files into an empty volume that is mounted over them.
    (root / "etc/prometheus").mkdir()
    (root / "etc/prometheus/prometheus.yml").touch()
    (root / "prometheus").mkdir()
    (root / "prometheus").chmod(0o777)
    flags = '"--config.file=/etc/prometheus/prometheus.yml", "--storage.tsdb.path=/prometheus"'
    return ["USER 65534", "WORKDIR /prometheus", 'ENTRYPOINT ["prometheus"]', f"CMD [{flags}]"]


def _mosquitto(root):
    _add_busybox(root)
    _add_programs(root, *(need_program(f"mosquitto{s}") for s in ("", "_passwd", "_pub", "_sub")))
    return []


def _grafana(root):
    _add_busybox(root)
    (root / "run.sh").write_text(_GRAFANA)
    return ["USER 472", 'ENTRYPOINT ["sh", "/run.sh"]']


def empty_system(root):
    for name in ("bin", "sbin", "lib", "lib64"):
        (root / "usr" / name).mkdir(parents=True)
        (root / name).symlink_to(f"usr/{name}")
    for name in ("etc", "tmp"):
        (root / name).mkdir()
    (root / "tmp").chmod(0o1777)
    (root / "etc/passwd").write_text("root:x:0:0::/:/bin/sh\n")
    (root / "etc/group").write_text("root:x:0:\n")
    (root / "etc/login.defs").write_text("USERGROUPS_ENAB yes\n")
    return root


def _add_busybox(root):
    busybox = need_program("busybox")
    _add_programs(root, busybox)
    for tool in {*subprocess.check_output([busybox, "--list"], text=True).split()} - {"busybox"}:
        (root / "usr/bin" / tool).symlink_to("busybox")


def _add_programs(root, *programs):
    for program in programs:
        shutil.copy(program, root / "usr/bin")
    _add_libraries(root, *programs)


def _add_libraries(root, *users):
    needs = subprocess.run(["ldd", *users], capture_output=True, text=True).stdout
    for library in set(re.findall(r"(/\S+) \(0x", needs)):
        _copy(root, Path(library))


def _copy(root, file):
    folder = root / file.parent.relative_to("/")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(file, folder)
