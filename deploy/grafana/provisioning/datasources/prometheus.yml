apiVersion: 1
datasources:
  - name: Prometheus
    uid: gread-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      # The scrape interval, from which Grafana derives the window of every rate.
      timeInterval: 2s
