#!/bin/sh
# A wheel, and then pip's own build of the last commit, must each run outside the checkout.
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"${PYTHON:-python3}" -m venv venv
pip="venv/bin/pip -q --disable-pip-version-check"

try() {
    venv/bin/gread run --out out | grep '1 in the last 32'
    test -s out/report.html
    venv/bin/gread deploy compose --nodes 3 --out compose
    $pip uninstall -y gread
    rm -r out compose
}

$pip wheel --no-deps "$checkout"
$pip install gread-*.whl
try
$pip install "git+file://$checkout"
try
