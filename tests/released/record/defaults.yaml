gread: {--version: 'False'}
gread adversary: {--engine: '''model''', --epsilon: '0.5', --grid: None, --json: 'False', --nodes: None,
  --out: None, --phases: '1', --policy: None, --policy-option: None, --processes: None, --seed: '0',
  --swap-cost: '1'}
gread agent: {--advertise: None, --controller: '''127.0.0.1:7400''', --http: None, --insecure: 'False',
  --listen: '''127.0.0.1:0''', --policy: '''gread''', --tls-ca: None, --tls-cert: None, --tls-key: None,
  --tls-mutual: 'False', --tls-name: None, --token-file: None}
gread campaign: {--json: 'False', --policy: None, --policy-option: None, --seed: '0', --seeds: '500',
  --swap-cost: '1'}
gread compare: {--autonomous: 'False', --burst: None, --columns: None, --encoding: None, --engine: '''model''',
  --format: None, --header: 'False', --in-flight: None, --json: 'False', --label: None, --limit: None,
  --link-delay: '''0''', --link-jitter: '''0''', --link-rate: '''0''', --links: '''grpc''', --no-header: 'False',
  --node-bytes: '0', --nodes: None, --order: None, --out: None, --packets: 'False', --payload-bytes: '0',
  --phases: None, --policies: None, --policy-option: None, --processes: None, --rate: None, --reach: None,
  --recovery-timeout: '30.0', --replay: None, --requests: None, --seed: '0', --seeds: '1', --size-column: None,
  --sizes: 'False', --skew: None, --skip-bad-rows: 'False', --swap-cost: '1', --time-column: None,
  --time-unit: None, --topology: '''line''', --width: None, --workload: None, trace: None}
gread controller: {--autonomous: 'False', --hosts: 'False', --http: None, --in-flight: None, --insecure: 'False',
  --link-delay: '''0''', --link-jitter: '''0''', --link-rate: '''0''', --listen: '''127.0.0.1:7400''',
  --mqtt: None, --mqtt-ca: None, --node-bytes: '0', --nodes: '32', --payload-bytes: '0', --policy: '''gread''',
  --policy-option: None, --recovery-timeout: '30.0', --seed: '0', --state: None, --swap-cost: '1',
  --tls-ca: None, --tls-cert: None, --tls-key: None, --tls-mutual: 'False', --tls-name: None, --token-file: None}
gread deploy compose: {--agents-per-container: '1', --autonomous: 'False', --checkout: None, --in-flight: None,
  --link-delay: '''0''', --link-jitter: '''0''', --link-rate: '''0''', --node-bytes: '0', --nodes: '8',
  --payload-bytes: '0', --policy: '''gread''', --policy-option: None, --recovery-timeout: '30.0',
  --seed: '0', --swap-cost: '1'}
gread deploy kubernetes: {--autonomous: 'False', --checkout: None, --image: None, --in-flight: None,
  --link-delay: '''0''', --link-jitter: '''0''', --link-rate: '''0''', --node-bytes: '0', --nodes: '8',
  --payload-bytes: '0', --policy: '''gread''', --policy-option: None, --recovery-timeout: '30.0',
  --seed: '0', --swap-cost: '1'}
gread distortion: {--burst: None, --columns: None, --encoding: None, --format: None, --header: 'False',
  --json: 'False', --limit: None, --no-header: 'False', --nodes: None, --order: None, --phases: None,
  --reach: None, --requests: None, --seed: '0', --size-column: None, --skew: None, --skip-bad-rows: 'False',
  --time-column: None, --time-unit: None, --width: None, --workload: None, trace: None}
gread exec: {--tls-ca: None, --tls-cert: None, --tls-key: None, --tls-name: None, --to: '''127.0.0.1:7400''',
  --token-file: None, command: None}
gread explain: {--autonomous: 'False', --burst: None, --columns: None, --encoding: None, --format: None,
  --header: 'False', --in-flight: None, --json: 'False', --limit: None, --link-delay: '''0''', --link-jitter: '''0''',
  --link-rate: '''0''', --no-header: 'False', --node-bytes: '0', --nodes: None, --order: None, --out: None,
  --packets: 'False', --payload-bytes: '0', --phases: None, --policy: '''gread''', --policy-option: None,
  --rate: None, --reach: None, --replay: None, --requests: None, --seed: '0', --size-column: None,
  --skew: None, --skip-bad-rows: 'False', --swap-cost: '1', --time-column: None, --time-unit: None,
  --width: None, --workload: None, trace: None}
gread generate: {--burst: None, --nodes: None, --order: None, --out: None, --phases: None, --reach: None,
  --requests: None, --seed: '0', --skew: None, --width: None, --workload: None, file: None}
gread inject: {--burst: None, --columns: None, --encoding: None, --format: None, --header: 'False',
  --json: 'False', --limit: None, --no-header: 'False', --nodes: None, --order: None, --out: None,
  --phases: None, --rate: None, --reach: None, --repeat: 'False', --replay: None, --requests: None,
  --reset: 'False', --retry-for: '60', --seed: '0', --size-column: None, --skew: None, --skip-bad-rows: 'False',
  --time-column: None, --time-unit: None, --tls-ca: None, --tls-cert: None, --tls-key: None, --tls-name: None,
  --to: '''127.0.0.1:7400''', --token-file: None, --width: None, --workload: None, trace: None}
gread inspect: {--burst: None, --columns: None, --encoding: None, --format: None, --header: 'False',
  --json: 'False', --limit: None, --no-header: 'False', --nodes: None, --order: None, --phases: None,
  --reach: None, --requests: None, --seed: '0', --size-column: None, --skew: None, --skip-bad-rows: 'False',
  --time-column: None, --time-unit: None, --width: None, --workload: None, trace: None}
gread list-update: {--json: 'False', --order: None, --seed: '0'}
gread optimum: {--burst: None, --columns: None, --encoding: None, --format: None, --header: 'False',
  --json: 'False', --limit: None, --move-once: 'False', --no-header: 'False', --nodes: None, --order: None,
  --phases: None, --reach: None, --requests: None, --seed: '0', --size-column: None, --skew: None,
  --skip-bad-rows: 'False', --swap-cost: '1', --time-column: None, --time-unit: None, --topology: '''line''',
  --width: None, --workload: None, trace: None}
gread paper: {--json: 'False', --nodes: '4096', --out: None, --policy: '''gread''', --policy-option: None,
  --seed: '0'}
gread receive: {--after-seq: '0', --count: None, --new: 'False', --timeout: None, --tls-ca: None,
  --tls-cert: None, --tls-key: None, --tls-name: None, --to: '''127.0.0.1:7400''', --token-file: None,
  --transfer: None}
gread run: {--autonomous: 'False', --burst: None, --columns: None, --encoding: None, --engine: None,
  --faults: None, --format: None, --grid: None, --header: 'False', --in-flight: None, --json: 'False',
  --limit: None, --link-delay: '''0''', --link-jitter: '''0''', --link-rate: '''0''', --links: '''grpc''',
  --no-header: 'False', --node-bytes: '0', --nodes: None, --order: None, --out: None, --packets: 'False',
  --payload-bytes: '0', --phases: None, --policy: None, --policy-option: None, --processes: None,
  --rate: None, --reach: None, --recovery-timeout: '30.0', --replay: None, --requests: None, --seed: '0',
  --size-column: None, --sizes: 'False', --skew: None, --skip-bad-rows: 'False', --swap-cost: '1',
  --time-column: None, --time-unit: None, --topology: '''line''', --width: None, --workload: None,
  trace: None}
gread send: {--json: 'False', --rate: None, --retry-for: '60', --tls-ca: None, --tls-cert: None, --tls-key: None,
  --tls-name: None, --to: '''127.0.0.1:7400''', --token-file: None, text: None}
gread status: {--json: 'False', --tls-ca: None, --tls-cert: None, --tls-key: None, --tls-name: None,
  --to: '''127.0.0.1:7400''', --token-file: None}
gread sweep: {--autonomous: 'False', --burst: None, --columns: None, --encoding: None, --engine: '''model''',
  --format: None, --header: 'False', --in-flight: None, --json: 'False', --label: None, --limit: None,
  --link-delay: '''0''', --link-jitter: '''0''', --link-rate: None, --links: '''grpc''', --no-header: 'False',
  --node-bytes: '0', --nodes: None, --order: None, --out: None, --packets: 'False', --payload-bytes: '0',
  --phases: None, --policies: None, --policy-option: None, --processes: None, --rate: None, --ratio: 'False',
  --reach: None, --recovery-timeout: '30.0', --replay: None, --requests: None, --seed: '0', --seeds: '1',
  --size-column: None, --sizes: 'False', --skew: None, --skip-bad-rows: 'False', --swap-cost: None,
  --time-column: None, --time-unit: None, --topology: None, --width: None, --workers: None, --workload: None,
  trace: None}
gread up: {--autonomous: 'False', --host-buffer: None, --hosts: 'False', --http: None, --in-flight: None,
  --insecure: 'False', --link-delay: '''0''', --link-jitter: '''0''', --link-rate: '''0''', --links: '''grpc''',
  --listen: '''127.0.0.1:7400''', --mqtt: None, --mqtt-ca: None, --mtu: None, --node-bytes: '0', --nodes: '32',
  --out: None, --payload-bytes: '0', --policy: '''gread''', --policy-option: None, --processes: None,
  --rate: None, --recovery-timeout: '30.0', --seed: '0', --state: None, --swap-cost: '1', --tls-ca: None,
  --tls-cert: None, --tls-key: None, --tls-mutual: 'False', --tls-name: None, --token-file: None,
  --workload: None}
gread.api.Access: {insecure: 'False', tls_ca: None, tls_certificate: None, tls_key: None, tls_mutual: 'False',
  tls_name: None, token: None}
gread.api.AdversaryResult: {interrupted: 'False', offline_method: '''move-once'''}
gread.api.AsyncClient: {access: None, address: '''127.0.0.1:7400'''}
gread.api.AsyncClient.inject: {command: '''''', nodes: None, observers: (), order: None, out: None,
  rate: None, replay: None, reset: 'False', retry_for_seconds: '60', seed: '0'}
gread.api.AsyncClient.receive: {after_seq: '0'}
gread.api.AsyncClient.receive_file: {after_seq: '0', count: None, new: 'False', timeout_seconds: None,
  transfer: None}
gread.api.AsyncClient.reset: {order: ()}
gread.api.AsyncClient.send: {id: '''''', payload: b'', timeout_seconds: None}
gread.api.AsyncClient.send_file: {rate: None, retry_for_seconds: '60'}
gread.api.AsyncClient.wait_until_ready: {timeout_seconds: '60'}
gread.api.Campaign: {failures: <factory>, faults: <factory>, packets: '0', recoveries: '0', requests: '0',
  seeds: '0', swaps: '0'}
gread.api.Claim: {bound_is_ours: 'False', corrects: None, judges_policy: 'False', shows_growth: 'False',
  source: ''''''}
gread.api.Client: {access: None, address: '''127.0.0.1:7400'''}
gread.api.Client.inject: {command: '''''', nodes: None, observers: (), order: None, out: None, rate: None,
  replay: None, reset: 'False', retry_for_seconds: '60', seed: '0'}
gread.api.Client.receive: {after_seq: '0'}
gread.api.Client.receive_file: {after_seq: '0', count: None, new: 'False', timeout_seconds: None,
  transfer: None}
gread.api.Client.reset: {order: ()}
gread.api.Client.send: {id: '''''', payload: b'', timeout_seconds: None}
gread.api.Client.send_file: {rate: None, retry_for_seconds: '60'}
gread.api.Client.wait_until_ready: {timeout_seconds: '60'}
gread.api.Cluster: {access: None, agents: 'True', autonomous: 'False', command: '''''', emulation: None,
  host_buffer: None, hosts: 'False', http: '''127.0.0.1:0''', in_flight: None, links: '''grpc''',
  listen: '''127.0.0.1:0''', mqtt: None, mqtt_ca: None, mtu: None, options: None, out: None, policy: '''gread''',
  processes: None, recovery_timeout_seconds: '30.0', seed: '0', state: None, swap_cost: '1'}
gread.api.Cluster.keep_injecting: {rate: '10'}
gread.api.Comparison: {packets: 'False', topology: '''line''', variant_labels: <factory>}
gread.api.Delivery: {missed: '0'}
gread.api.Emulation: {link_delay_seconds: '0', link_jitter_seconds: '0', link_rate: '0', node_bytes: '0',
  payload_bytes: '0'}
gread.api.Event: {layout: None, missed: '0', outcomes: <factory>}
gread.api.Explanation: {are_packets: 'False'}
gread.api.Inspection: {sizes: 'Recorded(column=None, unit=None, remark=None, doubt=None)', times: 'Recorded(column=None,
    unit=None, remark=None, doubt=None)'}
gread.api.Layout: {autonomous: 'False', bytes_leftward: <factory>, bytes_rightward: <factory>, contention: <factory>,
  dropped_packets: <factory>, duration_seconds: '0', hosts: <factory>, last_fault: '''''', link_delay_seconds: '0',
  link_held_seconds: '0', link_jitter_seconds: '0', link_late_seconds: '0', link_rate: '0', outage_seconds: <factory>,
  packet_bytes: '0', packets: '0', payload_bytes: '0', response_seconds: <factory>, timed_rows: '0'}
gread.api.Optimum: {hops: '0', schedule: <factory>, starting_order: <factory>, swaps: '0', topology: '''line'''}
gread.api.Outcome: {arrival: None, destination_slot: None, due_seconds: None, latency_seconds: None,
  lesson: '<Lesson.NOTHING: 0>', moves: (), response_seconds: None, source_slot: None}
gread.api.Packet: {due_seconds: None, hops: '0', payload: b'', response_seconds: None, row: '0', row_packets: '1'}
gread.api.PaperResult: {interrupted: 'False'}
gread.api.Result: {autonomous: 'False', backlog_grew: None, contention: None, delivered_bytes: None,
  duration_seconds: None, interrupted: 'False', kept_pace: None, last_fault: '''''', link_bytes: None,
  link_rate: None, links: None, offered_per_second: None, outage_seconds: <factory>, packets: None,
  response_seconds: None, sampled_requests: None, topology: '''line'''}
gread.api.Sweep: {has_ratios: 'False'}
gread.api.Sweep.figure: {name: None}
gread.api.Trace: {arrivals: (), draw: None, form: '''''', longest_gap_seconds: '0', notes: (), read_again: None,
  size_field: 'Field(name='''', unit='''', read=<class ''int''>, columns=(), doubt=''it has no recorded
    sizes; drop `sizes`, and give one with `payload_bytes`'', remark='''')', sizes: None, skipped_rows: '0',
  span_seconds: '0', time_field: 'Field(name='''', unit='''', read=<class ''int''>, columns=(), doubt=''it
    has no recorded times; set the pace with `rate`'', remark='''')', times: None}
gread.api.Transfer: {after_seq: '0', bytes: '0', count: '0', hops: '0', id: '''''', sha256: '''''',
  swaps: '0'}
gread.api.adversary: {engine: '''model''', epsilon: '0.5', grid: None, nodes: None, on_round: None,
  options: None, out: None, phases: '1', policy: None, processes: None, seed: '0', swap_cost: '1'}
gread.api.campaign: {on_seed: None, options: None, policy: None, seed: '0', seeds: '500', swap_cost: '1'}
gread.api.check_paper: {nodes: '4096', on_claims: None, options: None, out: None, policy: '''gread''',
  seed: '0'}
gread.api.compare: {autonomous: 'False', command: '''''', emulation: None, engine: '''model''', in_flight: None,
  labels: None, links: '''grpc''', nodes: None, options: None, order: None, out: None, packets: 'False',
  policies: None, processes: None, progress: a function, rate: None, recovery_timeout_seconds: '30.0',
  replay: None, seed: '0', seeds: '1', sizes: 'False', swap_cost: '1', topology: '''line'''}
gread.api.distortion: {nodes: None, order: None, seed: '0'}
gread.api.explain: {autonomous: 'False', emulation: None, in_flight: None, nodes: None, options: None,
  order: None, out: None, packets: 'False', policy: '''gread''', rate: None, replay: None, seed: '0',
  swap_cost: '1'}
gread.api.list_update: {order: None, seed: '0'}
gread.api.move_once: {nodes: None, order: None, seed: '0', swap_cost: '1'}
gread.api.open_line: {engine: '''grpc''', options: None, policy: '''gread''', seed: '0', swap_cost: '1'}
gread.api.optimum: {nodes: None, order: None, seed: '0', swap_cost: '1', topology: '''line'''}
gread.api.read_trace: {columns: None, encoding: None, format: None, header: None, limit: None, requests: None,
  seed: '0', size_column: None, sizes: 'False', skip_bad_rows: 'False', time_column: None, time_unit: None,
  times: 'False'}
gread.api.run: {autonomous: 'False', command: '''''', emulation: None, engine: '''grpc''', faults: (),
  in_flight: None, links: '''grpc''', nodes: None, observers: (), options: None, order: None, out: None,
  packet_observers: (), packets: 'False', policy: '''gread''', processes: None, rate: None, recovery_timeout_seconds: '30.0',
  replay: None, seed: '0', sizes: 'False', swap_cost: '1', topology: '''line'''}
gread.api.run_on_grid: {observers: (), order: None, out: None, policy: '''chase''', seed: '0', swap_cost: '1'}
gread.api.serve_agents: {access: None, advertise: None, controller: '''127.0.0.1:7400''', http: None,
  listen: '''127.0.0.1:0''', policy: '''gread'''}
gread.api.sweep: {autonomous: 'False', burst: None, command: '''''', demand: None, emulation: None,
  engine: '''model''', executor: None, in_flight: None, labels: None, link_rate: None, links: '''grpc''',
  nodes: None, options: None, order: None, out: None, packets: 'False', phases: None, policies: None,
  processes: None, progress: a function, rate: None, ratio: 'False', reach: None, recovery_timeout_seconds: '30.0',
  replay: None, requests: None, seed: '0', seeds: '1', sizes: 'False', skew: None, swap_cost: '1',
  topology: None, width: None, workers: None, workload: None}
gread.api.workload: {nodes: None, requests: None, seed: '0'}
gread.api.write_compose: {agents_per_container: '1', autonomous: 'False', checkout: None, emulation: None,
  in_flight: None, nodes: '8', options: None, policy: '''gread''', recovery_timeout_seconds: '30.0',
  seed: '0', swap_cost: '1'}
gread.api.write_kubernetes: {autonomous: 'False', checkout: None, emulation: None, image: None, in_flight: None,
  nodes: '8', options: None, policy: '''gread''', recovery_timeout_seconds: '30.0', seed: '0', swap_cost: '1'}
gread.policies.Decision: {destination_state: UNSET, lesson: '<Lesson.NOTHING: 0>', moves: (), notices: (),
  source_state: UNSET}
gread.policies.Lesson: {boundary: None, module: None, names: None, qualname: None, start: '1', type: None}
gread.policies.Sift: {margin: None, memory: None}
policy sift: {margin: None, memory: None}
