#!/bin/sh
# install.sh VENV ARGUMENTS...: `pip install` in a virtual environment, several times as fast by uv.
# uv does not read pip's configuration and may not reach an index, so it gets one short, quiet try.
bin=$1/bin
shift
pip_install() { "$bin/python" -m pip install -q --disable-pip-version-check "$@"; }

{
    { [ -x "$bin/uv" ] || pip_install --only-binary uv uv; } &&
        UV_HTTP_RETRIES=0 UV_HTTP_CONNECT_TIMEOUT=3 UV_HTTP_TIMEOUT=5 \
            "$bin/uv" pip install -q --python "$bin/python" "$@"
} 2>/dev/null || pip_install "$@"
