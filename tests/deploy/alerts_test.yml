# For `promtool test rules`. Each test lists all that fires, so every other rule must be silent.
rule_files: [../../daemon/gread/deploy/assets/prometheus/alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy line that gains by adjusting raises nothing
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x40}
      - {series: gread_nodes, values: 8x40}
      - {series: gread_agents, values: 8x40}
      - {series: gread_faults_total, values: 0x34 1x5}
      - {series: gread_swap_cost, values: 1x40}
      - {series: gread_hops_total, values: 0+100x40}
      - {series: gread_swaps_total, values: 0+100x40}
      - {series: gread_static_hops_total, values: 0+300x40}
      - {series: 'gread_request_duration_seconds_bucket{le="0.5"}', values: 0+100x40}
      - {series: 'gread_request_duration_seconds_bucket{le="+Inf"}', values: 0+100x40}
      - {series: gread_mqtt_connected, values: 1x40}
      - {series: 'gread_mqtt_dropped_total{topic="moves"}', values: 3x40}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 40m, exp_samples: []}

  - name: a controller that has gone
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1 1 stale}
    promql_expr_test:
      - {expr: &firing 'sum by (alertname) (ALERTS{alertstate="firing"})', eval_time: 2m, exp_samples: []}
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="GreadControllerDown"}', value: 1}]}

  - name: missing agents are counted, and then a link that stays down is told apart
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1 0x6}
      - {series: gread_nodes, values: 8x7}
      - {series: gread_agents, values: 8 6 6 8x4}
    alert_rule_test:
      - eval_time: 2m
        alertname: GreadAgentsMissing
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Slots without an agent: 2. `gread status` names the first."}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - {expr: *firing, eval_time: 2m, exp_samples: [{labels: '{alertname="GreadAgentsMissing"}', value: 1}]}
      - {expr: *firing, eval_time: 4m, exp_samples: [{labels: '{alertname="GreadLinkDown"}', value: 1}]}

  - name: faults that each heal at once, and then cease
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x30}
      - {series: gread_faults_total, values: 0+1x10 10x19}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m, exp_samples: [{labels: '{alertname="GreadFaultsKeepComing"}', value: 1}]}
      - {expr: *firing, eval_time: 30m, exp_samples: []}

  - name: one request in twenty is slow
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x20}
      - {series: 'gread_request_duration_seconds_bucket{le="1.0"}', values: 0+95x20}
      - {series: 'gread_request_duration_seconds_bucket{le="5.0"}', values: 0+100x20}
      - {series: 'gread_request_duration_seconds_bucket{le="+Inf"}', values: 0+100x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GreadRequestsSlow"}', value: 1}]}

  - name: the healthy line's hops and swaps do not pay when a swap costs 4
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x40}
      - {series: gread_swap_cost, values: 4x40}
      - {series: gread_hops_total, values: 0+100x40}
      - {series: gread_swaps_total, values: 0+100x40}
      - {series: gread_static_hops_total, values: 0+300x40}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m, exp_samples: []}
      - {expr: *firing, eval_time: 40m, exp_samples: [{labels: '{alertname="GreadAdjustingDoesNotPay"}', value: 1}]}

  - name: packets gain by adjusting, although their sample is slow and would not pay for the swaps
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x40}
      - {series: gread_swap_cost, values: 4x40}
      - {series: gread_hops_total, values: 0+100x40}
      - {series: gread_swaps_total, values: 0+100x40}
      - {series: gread_static_hops_total, values: 0+300x40}
      - {series: gread_packets_total, values: 0+1000x40}
      - {series: gread_packet_hops_total, values: 0+1000x40}
      - {series: gread_packet_static_hops_total, values: 0+3000x40}
      - {series: 'gread_request_duration_seconds_bucket{le="1.0"}', values: 0+95x40}
      - {series: 'gread_request_duration_seconds_bucket{le="5.0"}', values: 0+100x40}
      - {series: 'gread_request_duration_seconds_bucket{le="+Inf"}', values: 0+100x40}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 40m, exp_samples: []}

  - name: a steered line makes no requests, and swaps more than its packets gain
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x40}
      - {series: gread_swap_cost, values: 1x40}
      - {series: gread_hops_total, values: 0x40}
      - {series: gread_swaps_total, values: 0+3000x40}
      - {series: gread_static_hops_total, values: 0x40}
      - {series: gread_packet_hops_total, values: 0+1000x40}
      - {series: gread_packet_static_hops_total, values: 0+3000x40}
    promql_expr_test:
      - {expr: *firing, eval_time: 40m, exp_samples: [{labels: '{alertname="GreadAdjustingDoesNotPay"}', value: 1}]}

  - name: messages for the broker are dropped
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x5}
      - {series: 'gread_mqtt_dropped_total{topic="moves"}', values: 0 0 0 9 9 9}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: [{labels: '{alertname="GreadMqttDropping"}', value: 1}]}

  - name: exactly five faults are not more than five
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x12}
      - {series: gread_faults_total, values: _x3 0 0 0 0 1 2 3 4 5 5}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 12m, exp_samples: []}

  - name: a broker that restarts, one that keeps throwing us out, and one that stays away
    interval: 10s
    input_series:
      - {series: gread_ready, values: 1x60}
      - {series: gread_mqtt_connected, values: 1x6 0 0 1x9 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1x11 0x11}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 2m, exp_samples: []}
      - {expr: *firing, eval_time: 6m, exp_samples: [{labels: '{alertname="GreadMqttDown"}', value: 1}]}
      - {expr: *firing, eval_time: 8m, exp_samples: []}
      - {expr: *firing, eval_time: 10m, exp_samples: [{labels: '{alertname="GreadMqttDown"}', value: 1}]}

  - name: a message was dropped before the first scrape
    interval: 1m
    input_series:
      - {series: gread_ready, values: 1x9}
      - {series: 'gread_mqtt_dropped_total{topic="layout"}', values: 1x9}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: [{labels: '{alertname="GreadMqttDropping"}', value: 1}]}
      - {expr: *firing, eval_time: 9m, exp_samples: []}
