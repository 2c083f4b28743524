global:
  scrape_interval: 2s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: gread-controller
    static_configs:
      - targets: ["controller:7480"]

  - job_name: gread-agents
    http_sd_configs:
      - url: http://controller:7480/targets
        refresh_interval: 5s
    relabel_configs:
      # A process that comes back at another address goes on with the same series.
      - source_labels: [slots]
        target_label: instance
        replacement: slots $1
