HTTP routes: [/, /healthz, /metrics, /targets]
JSON of /targets: [labels, labels.slots, targets]
JSON of adversary: [cost, engine, epsilon, grid, hops, interrupted, nodes, offline_cost, offline_exact,
  offline_hops, offline_method, offline_swaps, order, phases, policy, ratio, requests, rounds, rounds.distortion_after,
  rounds.distortion_before, rounds.ending, rounds.hops, rounds.phase, rounds.requests, rounds.sublist_size,
  rounds.swaps, seed, swap_cost, swaps]
JSON of campaign: [failures, faults, packets, recoveries, requests, seeds, swaps]
JSON of compare: [best, engine, fixed_order, fixed_order.backlog_grew, fixed_order.bits_per_second,
  fixed_order.cost, fixed_order.cost_stdev, fixed_order.duration_seconds, fixed_order.heuristic, fixed_order.hops,
  fixed_order.kept_pace, fixed_order.offered_per_second, fixed_order.order, fixed_order.relative_cost,
  fixed_order.relative_cost_range, fixed_order.requests_per_second, fixed_order.response_seconds,
  fixed_order.runs, fixed_order.runs.cost, fixed_order.runs.hops, fixed_order.runs.seed, fixed_order.runs.static_hops,
  fixed_order.runs.swaps, fixed_order.swaps, label, nodes, notes, packets, policies, policies.gread,
  policies.gread.backlog_grew, policies.gread.bits_per_second, policies.gread.cost, policies.gread.cost_stdev,
  policies.gread.duration_seconds, policies.gread.hops, policies.gread.kept_pace, policies.gread.offered_per_second,
  policies.gread.order, policies.gread.relative_cost, policies.gread.relative_cost_range, policies.gread.requests_per_second,
  policies.gread.response_seconds, policies.gread.runs, policies.gread.runs.cost, policies.gread.runs.hops,
  policies.gread.runs.seed, policies.gread.runs.static_hops, policies.gread.runs.swaps, policies.gread.swaps,
  policies.static, policies.static.backlog_grew, policies.static.bits_per_second, policies.static.cost,
  policies.static.cost_stdev, policies.static.duration_seconds, policies.static.hops, policies.static.kept_pace,
  policies.static.offered_per_second, policies.static.order, policies.static.relative_cost, policies.static.relative_cost_range,
  policies.static.requests_per_second, policies.static.response_seconds, policies.static.runs, policies.static.runs.cost,
  policies.static.runs.hops, policies.static.runs.seed, policies.static.runs.static_hops, policies.static.runs.swaps,
  policies.static.swaps, requests, seeds, swap_cost, topology, verdict, winner]
JSON of distortion: [distortion, nodes, requests]
JSON of inject: [autonomous, backlog_grew, bits_per_second, contention, cost, delivered_bytes, duration_seconds,
  engine, faults, hops, hops_per_request_at_end, hops_per_request_at_start, interrupted, kept_pace,
  last_fault, latency_seconds, latency_seconds.max, latency_seconds.p50, latency_seconds.p90, latency_seconds.p99,
  link_bytes, link_messages, link_messages_by_kind, link_messages_by_kind.claim, link_messages_by_kind.echo,
  link_messages_by_kind.follow, link_messages_by_kind.hello, link_messages_by_kind.hint, link_messages_by_kind.packet,
  link_messages_by_kind.packet_echo, link_messages_by_kind.packet_probe, link_messages_by_kind.plan,
  link_messages_by_kind.probe, link_messages_by_kind.request, link_messages_by_kind.swap, link_rate,
  links, misfits, nodes, offered_per_second, order, outage_seconds, packets, policy, recovery_seconds,
  relative_cost, requests, requests_per_second, response_seconds, response_seconds.max, response_seconds.mean,
  response_seconds.p50, response_seconds.p90, response_seconds.p99, sampled_requests, seconds, seed,
  starting_order, startup_seconds, static_hops, swap_cost, swaps, topology, window_requests]
JSON of inspect: [entropy_bits, first_misfit, first_misfit.destination, first_misfit.reason, first_misfit.seq,
  first_misfit.source, form, is_line, label, max_degree, max_degree_node, mean_degree, misfits, nodes,
  notes, pairs, repeat_rate, requests, self_requests, silent_nodes, sizes, sizes.column, sizes.doubt,
  sizes.remark, sizes.unit, skew, skipped_rows, times, times.column, times.doubt, times.remark, times.unit]
JSON of list-update: [accesses, cost, items, optimum, order, separate_optimum]
JSON of optimum: [cost, exact, hops, method, nodes, requests, schedule, schedule.before_request, schedule.order,
  schedule.swaps, starting_order, swaps, topology]
JSON of optimum --move-once: [cost, exact, hops, method, nodes, order, requests, swaps]
JSON of paper: [claims, claims.axes, claims.bound, claims.bound_is_ours, claims.claim, claims.corrects,
  claims.holds, claims.judges_policy, claims.limit, claims.measured, claims.method, claims.name, claims.number,
  claims.quantity, claims.relation, claims.series, claims.shows_growth, claims.source, errata, errata.axes,
  errata.bound, errata.bound_is_ours, errata.claim, errata.corrects, errata.holds, errata.judges_policy,
  errata.limit, errata.measured, errata.method, errata.name, errata.number, errata.quantity, errata.relation,
  errata.series, errata.shows_growth, errata.source, interrupted, nodes, policy, seconds, seed]
JSON of run: [autonomous, backlog_grew, bits_per_second, contention, cost, delivered_bytes, duration_seconds,
  engine, faults, hops, hops_per_request_at_end, hops_per_request_at_start, interrupted, kept_pace,
  last_fault, latency_seconds, latency_seconds.max, latency_seconds.p50, latency_seconds.p90, latency_seconds.p99,
  link_bytes, link_messages, link_messages_by_kind, link_messages_by_kind.claim, link_messages_by_kind.echo,
  link_messages_by_kind.follow, link_messages_by_kind.hello, link_messages_by_kind.hint, link_messages_by_kind.packet,
  link_messages_by_kind.packet_echo, link_messages_by_kind.packet_probe, link_messages_by_kind.plan,
  link_messages_by_kind.probe, link_messages_by_kind.request, link_messages_by_kind.swap, link_rate,
  links, links.grpc, links.tcp, misfits, nodes, offered_per_second, order, outage_seconds, packets,
  policy, recovery_seconds, relative_cost, requests, requests_per_second, response_seconds, response_seconds.max,
  response_seconds.mean, response_seconds.p50, response_seconds.p90, response_seconds.p99, sampled_requests,
  seconds, seed, starting_order, startup_seconds, static_hops, swap_cost, swaps, topology, window_requests]
JSON of run --grid: [autonomous, backlog_grew, bits_per_second, contention, cost, delivered_bytes,
  duration_seconds, engine, faults, grid, hops, hops_per_request_at_end, hops_per_request_at_start,
  interrupted, kept_pace, last_fault, latency_seconds, link_bytes, link_messages, link_messages_by_kind,
  link_rate, links, misfits, nodes, offered_per_second, order, outage_seconds, packets, policy, recovery_seconds,
  relative_cost, requests, requests_per_second, response_seconds, sampled_requests, seconds, seed,
  starting_order, startup_seconds, static_hops, swap_cost, swaps, topology, window_requests]
JSON of status: [autonomous, bytes_leftward, bytes_rightward, contention, cost, dropped_packets, duration_seconds,
  faults, hops, hosts, last_fault, line_id, link_delay_seconds, link_held_seconds, link_jitter_seconds,
  link_late_seconds, link_messages, link_messages_by_kind, link_messages_by_kind.claim, link_messages_by_kind.echo,
  link_messages_by_kind.follow, link_messages_by_kind.hello, link_messages_by_kind.hint, link_messages_by_kind.packet,
  link_messages_by_kind.packet_echo, link_messages_by_kind.packet_probe, link_messages_by_kind.plan,
  link_messages_by_kind.probe, link_messages_by_kind.request, link_messages_by_kind.swap, link_rate,
  misfits, nodes, order, outage_seconds, packet_bytes, packets, payload_bytes, policy, ready, recovery_seconds,
  requests, requests_per_second, response_seconds, response_seconds.max, response_seconds.mean, response_seconds.p50,
  response_seconds.p90, response_seconds.p99, seed, static_hops, sublists, swap_cost, swaps, timed_rows,
  trouble]
MQTT layout: [line_id, order, seq, sublists]
MQTT moves: [destination, hops, line_id, moves, moves.by, moves.kind, moves.length, moves.start, response_seconds,
  seq, source, swaps]
MQTT outcomes: [destination, error, hops, id, line_id, response_seconds, retry, seq, source, swaps]
MQTT totals: [cost, duration_seconds, faults, hops, line_id, misfits, nodes, ready, requests, requests_per_second,
  response_seconds, response_seconds.max, response_seconds.mean, response_seconds.p50, response_seconds.p90,
  response_seconds.p99, static_hops, swaps, trouble]
flags of gread: [--version]
flags of gread adversary: [--engine, --epsilon, --grid, --json, --nodes, --out, --phases, --policy,
  --policy-option, --processes, --seed, --swap-cost]
flags of gread agent: [--advertise, --controller, --http, --insecure, --listen, --policy, --slots,
  --tls-ca, --tls-cert, --tls-key, --tls-mutual, --tls-name, --token-file]
flags of gread campaign: [--json, --policy, --policy-option, --seed, --seeds, --swap-cost]
flags of gread compare: [--autonomous, --burst, --columns, --encoding, --engine, --format, --header,
  --in-flight, --json, --label, --labels, --limit, --link-delay, --link-jitter, --link-rate, --links,
  --no-header, --node-bytes, --nodes, --order, --out, --packets, --payload-bytes, --phases, --policies,
  --policy-option, --processes, --rate, --reach, --recovery-timeout, --replay, --requests, --seed,
  --seeds, --size-column, --sizes, --skew, --skip-bad-rows, --swap-cost, --time-column, --time-unit,
  --topology, --width, --workload]
flags of gread controller: [--autonomous, --hosts, --http, --in-flight, --insecure, --link-delay,
  --link-jitter, --link-rate, --listen, --mqtt, --mqtt-ca, --node-bytes, --nodes, --payload-bytes,
  --policy, --policy-option, --recovery-timeout, --seed, --state, --swap-cost, --tls-ca, --tls-cert,
  --tls-key, --tls-mutual, --tls-name, --token-file]
flags of gread deploy: []
flags of gread deploy compose: [--agents-per-container, --autonomous, --checkout, --in-flight, --link-delay,
  --link-jitter, --link-rate, --node-bytes, --nodes, --out, --payload-bytes, --policy, --policy-option,
  --recovery-timeout, --seed, --swap-cost]
flags of gread deploy kubernetes: [--autonomous, --checkout, --image, --in-flight, --link-delay, --link-jitter,
  --link-rate, --node-bytes, --nodes, --out, --payload-bytes, --policy, --policy-option, --recovery-timeout,
  --seed, --swap-cost]
flags of gread distortion: [--burst, --columns, --encoding, --format, --header, --json, --limit, --no-header,
  --nodes, --order, --phases, --reach, --requests, --seed, --size-column, --skew, --skip-bad-rows,
  --time-column, --time-unit, --width, --workload]
flags of gread exec: [--tls-ca, --tls-cert, --tls-key, --tls-name, --to, --token-file]
flags of gread explain: [--autonomous, --burst, --columns, --encoding, --format, --header, --in-flight,
  --json, --limit, --link-delay, --link-jitter, --link-rate, --no-header, --node-bytes, --nodes, --order,
  --out, --packets, --payload-bytes, --phases, --policy, --policy-option, --rate, --reach, --replay,
  --request, --requests, --seed, --size-column, --skew, --skip-bad-rows, --swap-cost, --time-column,
  --time-unit, --width, --workload]
flags of gread generate: [--burst, --nodes, --order, --out, --phases, --reach, --requests, --seed,
  --skew, --width, --workload, -o]
flags of gread inject: [--burst, --columns, --encoding, --format, --header, --json, --limit, --no-header,
  --nodes, --order, --out, --phases, --rate, --reach, --repeat, --replay, --requests, --reset, --retry-for,
  --seed, --size-column, --skew, --skip-bad-rows, --time-column, --time-unit, --tls-ca, --tls-cert,
  --tls-key, --tls-name, --to, --token-file, --width, --workload]
flags of gread inspect: [--burst, --columns, --encoding, --format, --header, --json, --limit, --no-header,
  --nodes, --order, --phases, --reach, --requests, --seed, --size-column, --skew, --skip-bad-rows,
  --time-column, --time-unit, --width, --workload]
flags of gread list-update: [--json, --order, --seed]
flags of gread optimum: [--burst, --columns, --encoding, --format, --header, --json, --limit, --move-once,
  --no-header, --nodes, --order, --phases, --reach, --requests, --seed, --size-column, --skew, --skip-bad-rows,
  --swap-cost, --time-column, --time-unit, --topology, --width, --workload]
flags of gread paper: [--json, --nodes, --out, --policy, --policy-option, --seed]
flags of gread receive: [--after-seq, --count, --new, --timeout, --tls-ca, --tls-cert, --tls-key,
  --tls-name, --to, --token-file, --transfer]
flags of gread run: [--autonomous, --burst, --columns, --encoding, --engine, --faults, --format, --grid,
  --header, --in-flight, --json, --limit, --link-delay, --link-jitter, --link-rate, --links, --no-header,
  --node-bytes, --nodes, --order, --out, --packets, --payload-bytes, --phases, --policy, --policy-option,
  --processes, --rate, --reach, --recovery-timeout, --replay, --requests, --seed, --size-column, --sizes,
  --skew, --skip-bad-rows, --swap-cost, --time-column, --time-unit, --topology, --width, --workload]
flags of gread send: [--json, --rate, --retry-for, --tls-ca, --tls-cert, --tls-key, --tls-name, --to,
  --token-file]
flags of gread status: [--json, --tls-ca, --tls-cert, --tls-key, --tls-name, --to, --token-file]
flags of gread sweep: [--autonomous, --burst, --columns, --encoding, --engine, --format, --header,
  --in-flight, --json, --label, --labels, --limit, --link-delay, --link-jitter, --link-rate, --links,
  --no-header, --node-bytes, --nodes, --order, --out, --packets, --payload-bytes, --phases, --policies,
  --policy-option, --processes, --rate, --ratio, --reach, --recovery-timeout, --replay, --requests,
  --seed, --seeds, --size-column, --sizes, --skew, --skip-bad-rows, --swap-cost, --time-column, --time-unit,
  --topology, --width, --workers, --workload]
flags of gread up: [--autonomous, --host-buffer, --hosts, --http, --in-flight, --insecure, --link-delay,
  --link-jitter, --link-rate, --links, --listen, --mqtt, --mqtt-ca, --mtu, --node-bytes, --nodes,
  --out, --payload-bytes, --policy, --policy-option, --processes, --rate, --recovery-timeout, --seed,
  --state, --swap-cost, --tls-ca, --tls-cert, --tls-key, --tls-mutual, --tls-name, --token-file, --workload]
metrics of the agents: [gread_agent_hops_total, gread_agent_hops_total.slot, gread_agent_link_messages_total,
  gread_agent_link_messages_total.kind, gread_agent_link_messages_total.slot, gread_agent_swaps_total,
  gread_agent_swaps_total.slot]
metrics of the controller: [gread_agents, gread_claim_retries_total, gread_claims_total, gread_faults_total,
  gread_hops_total, gread_link_messages_total, gread_link_messages_total.kind, gread_misfits_total,
  gread_mqtt_connected, gread_mqtt_dropped_total, gread_mqtt_dropped_total.topic, gread_nodes, gread_outage_seconds_count,
  gread_outage_seconds_sum, gread_packet_bytes_total, gread_packet_response_seconds_bucket, gread_packet_response_seconds_bucket.le,
  gread_packet_response_seconds_count, gread_packet_response_seconds_sum, gread_packets_total, gread_ready,
  gread_recovery_seconds_count, gread_recovery_seconds_sum, gread_request_duration_seconds_bucket,
  gread_request_duration_seconds_bucket.le, gread_request_duration_seconds_count, gread_request_duration_seconds_sum,
  gread_request_latency_seconds_bucket, gread_request_latency_seconds_bucket.le, gread_request_latency_seconds_count,
  gread_request_latency_seconds_sum, gread_request_response_seconds_bucket, gread_request_response_seconds_bucket.le,
  gread_request_response_seconds_count, gread_request_response_seconds_sum, gread_requests_in_flight,
  gread_requests_total, gread_static_hops_total, gread_sublists, gread_swap_cost, gread_swaps_total,
  gread_waiting_seconds_total, gread_waits_total]
requests.csv of adversary: [1.seq, 10.moves, 11.due_seconds, 12.response_seconds, 2.source, 3.destination,
  4.hops, 5.swaps, 6.static_hops, 7.latency_seconds, 8.source_slot, 9.destination_slot]
requests.csv of compare: [1.seq, 10.destination_slot, 11.moves, 12.due_seconds, 13.response_seconds,
  2.source, 3.destination, 4.hops, 5.swaps, 6.static_hops, 7.latency_seconds, 8.policy, 9.source_slot]
requests.csv of inject: [1.seq, 10.moves, 11.due_seconds, 12.response_seconds, 2.source, 3.destination,
  4.hops, 5.swaps, 6.static_hops, 7.latency_seconds, 8.source_slot, 9.destination_slot]
requests.csv of run: [1.seq, 10.moves, 11.due_seconds, 12.response_seconds, 2.source, 3.destination,
  4.hops, 5.swaps, 6.static_hops, 7.latency_seconds, 8.source_slot, 9.destination_slot]
requests.csv of run --grid: [1.seq, 10.moves, 11.due_seconds, 12.response_seconds, 2.source, 3.destination,
  4.hops, 5.swaps, 6.static_hops, 7.latency_seconds, 8.source_slot, 9.destination_slot]
trace.csv of adversary: [1.source, 2.destination]
