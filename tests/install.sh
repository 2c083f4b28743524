#!/bin/sh
# gread must install and run outside the checkout: as a wheel on the oldest Python here with the
# lowest versions that we allow, and as pip's own build of the last commit on the newest of both.
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Those that can make an environment for gread, oldest first.
pythons() {
    {
        command -v "${PYTHON:-python3}"
        echo "$PATH" | tr : '\n' | while read -r folder; do ls "$folder"/python3.[1-9][0-9] || :; done
        ls "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3 || :
    } 2>/dev/null | while read -r python; do
        "$python" -c 'import ensurepip, sys
if sys.version_info >= (3, 11) and sys.version_info.releaselevel == "final":
    print(sys.hexversion, sys.executable)' 2>/dev/null </dev/null || :
    done | sort -n | cut -d ' ' -f 2-
}

floors() {
    venv/bin/python - "$checkout/pyproject.toml" <<'PYTHON'
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        assert ">=" in requirement, f"{requirement} has no floor"
        print(requirement.replace(">=", "=="))
PYTHON
}

enter() {
    mkdir "$scratch/$1"
    cd "$scratch/$1"
    echo "The $1 versions, on $("$2" --version)"
    "$2" -m venv venv
}

try() {
    venv/bin/gread run --out out | grep 'cost  *1,909,'
    test -s out/report.html
    venv/bin/gread deploy compose --nodes 3 --out compose >/dev/null
    # A plain run loads neither the web server nor the MQTT bridge.
    venv/bin/python - <<'PYTHON'
import http.client, socket
from gread import api
with socket.create_server(("127.0.0.1", 0)) as silent_broker:
    url = f"mqtt://127.0.0.1:{silent_broker.getsockname()[1]}"
    with api.Cluster(4, mqtt=url) as cluster, cluster.client() as client:
        assert client.send(0, 3).hops == 3
        web = http.client.HTTPConnection(cluster.http_address, timeout=60)
        web.request("GET", "/metrics")
        assert b"gread_hops_total 3" in web.getresponse().read()
        silent_broker.close()
PYTHON
}

found=$(pythons)
: "${found:?there is no Python 3.11 or later that has venv}"

enter lowest "$(echo "$found" | head -n 1)"
venv/bin/pip -q --disable-pip-version-check wheel --no-deps "$checkout"
floors >floors.txt
sh "$checkout/tools/install.sh" venv -r floors.txt gread-*.whl
try

enter newest "$(echo "$found" | tail -n 1)"
venv/bin/pip -q --disable-pip-version-check install --no-compile "git+file://$checkout"
try
