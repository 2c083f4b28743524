# Written by `gread deploy`. The context is a folder with gread's source and its pyproject.toml.
ARG PYTHON_IMAGE=python:3.11-slim

FROM ${PYTHON_IMAGE} AS build
# The dependencies come first, so that a change of the source does not fetch them again.
RUN python3 -m venv --without-pip /opt/gread \
 && python3 -m pip --python /opt/gread/bin/python install --quiet --no-cache-dir \
      "aiohttp>=3.10" \
      "aiomqtt<3,>=2.3" \
      "cloudpickle>=3.0" \
      "grpcio-health-checking>=1.71.0" \
      "grpcio-reflection>=1.71.0" \
      "grpcio>=1.71.0" \
      "jinja2>=3.1" \
      "lazy-loader>=0.4" \
      "msgspec>=0.19" \
      "numpy>=2.0" \
      "paho-mqtt>=2.1" \
      "prometheus-client>=0.21" \
      "protobuf>=5.29.0" \
      "pyyaml>=6.0" \
      "rich>=13.9" \
      "tomli-w>=1.2" \
      "typer>=0.29" \
      "uvloop>=0.21; sys_platform != 'win32'"
COPY . /source
RUN python3 -m pip --python /opt/gread/bin/python install --quiet --no-cache-dir --no-deps /source

FROM ${PYTHON_IMAGE}
ENV PATH=/opt/gread/bin:$PATH
ENTRYPOINT ["gread"]
COPY --from=build /opt/gread /opt/gread
# A new volume takes the owner of the folder on which it is mounted. The import leaves the
# standard library's bytecode behind, which a read-only container would compile at every start.
RUN useradd --uid 10001 --no-log-init gread \
 && install -d -o gread -g gread /state /secrets/gread /secrets/mqtt /secrets/grafana \
      /settings/prometheus \
      /settings/grafana/dashboards \
      /settings/grafana/provisioning/dashboards \
      /settings/grafana/provisioning/datasources \
      /settings/mosquitto \
 && python -c 'import gread.cli.commands, gread.api.agents, gread.api.cluster'
USER 10001:10001
