apiVersion: 1
providers:
  - name: gread
    type: file
    options:
      path: /etc/grafana/dashboards
