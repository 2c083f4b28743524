"""The folders of `assets` that Prometheus, Grafana and Mosquitto read under Compose."""

from typing import NamedTuple


class SettingsFolder(NamedTuple):
    source: str  # Within `assets`.
    target: str  # Where its program looks for it.

    @property
    def volume(self) -> str:
        return f"settings-{self.source.replace('/', '-')}"


SETTINGS = {
    "prometheus": SettingsFolder("prometheus", "/etc/prometheus"),
    "dashboards": SettingsFolder("grafana/dashboards", "/etc/grafana/dashboards"),
    "providers": SettingsFolder(
        "grafana/provisioning/dashboards", "/etc/grafana/provisioning/dashboards"
    ),
    "datasources": SettingsFolder(
        "grafana/provisioning/datasources", "/etc/grafana/provisioning/datasources"
    ),
    "mosquitto": SettingsFolder("mosquitto", "/mosquitto/config"),
}
