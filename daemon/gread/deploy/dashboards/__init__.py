"""The Grafana dashboards. `make deploy` runs this, and the package ships the JSON that it writes.

Nothing else imports it, as the Grafana Foundation SDK is for development only.
"""
