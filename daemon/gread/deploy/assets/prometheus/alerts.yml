groups:
  - name: gread
    rules:
      - alert: GreadControllerDown
        expr: absent(gread_ready)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No controller answers. Read its log.

      - alert: GreadAgentsMissing
        expr: gread_nodes - gread_agents > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Slots without an agent: {{ $value }}. `gread status` names the first."

      - alert: GreadLinkDown
        expr: gread_ready == 0 and gread_agents == gread_nodes
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Every slot has an agent, but a link is down. `gread status` names it.

      - alert: GreadFaultsKeepComing
        # `increase` extrapolates, and makes a little more than 5 of exactly 5.
        expr: round(increase(gread_faults_total[10m])) > 5
        labels: {severity: warning}
        annotations:
          summary: The line has stopped more than 5 times in 10 minutes. The controller's log says why.

      - alert: GreadRequestsSlow
        # While packets flow the requests are their sample, for which nobody waits.
        expr: >-
          histogram_quantile(0.99, rate(gread_request_duration_seconds_bucket[5m])) > 1
          unless rate(gread_packets_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: One request in 100 waits over a second for its commit.

      - alert: GreadAdjustingDoesNotPay
        # The hops are those of the packets, if there are any.
        expr: >-
          (rate(gread_packet_hops_total[15m]) > 0 or rate(gread_hops_total[15m]))
          + gread_swap_cost * rate(gread_swaps_total[15m])
          > 1.1 * (rate(gread_packet_static_hops_total[15m]) > 0 or rate(gread_static_hops_total[15m]))
        for: 15m
        labels: {severity: info}
        annotations:
          summary: The line costs over 1.1 times what a static one would. Try `gread compare`.

      - alert: GreadMqttDown
        # It is tried every few seconds, so one that is always thrown out is also seen connected.
        expr: avg_over_time(gread_mqtt_connected[1m]) < 0.5
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The controller cannot stay connected to its broker. Its log says why.

      - alert: GreadMqttDropping
        # A layout that is too large is dropped before the first scrape, and shows as no increase.
        expr: >-
          increase(gread_mqtt_dropped_total[5m]) > 0
          or (gread_mqtt_dropped_total > 0 unless gread_mqtt_dropped_total offset 5m)
        labels: {severity: warning}
        annotations:
          summary: "Messages on {{ $labels.topic }} were dropped. The broker is away, is too slow, or takes none so large."
