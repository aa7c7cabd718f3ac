# Every kind of key that the release read, as a person writes them. This file never changes.
version: 1

mcast:
  mode: tc
  bits: 100000
  hashes: 3
  ports:
    eth1: {router: true, role: up}
    eth2: {vlans: [0, 10, 20-29]}
    eth3: &access {pvid: 10, limit: 1000, fast-leave: true}
    eth4: *access
    absent0: {}
  joins:
    239.1.1.1: [eth3, eth4, host]
    ff05::1:1 vlan 20: [eth2]

snooping:
  enabled: true
  querier: false
  querier-address: 198.18.0.99
  query-interval: 60s
  query-response: 5s
  last-member-interval: 500ms
  membership-timeout: 200s
  robustness: 3
  fast-leave: true
  learn-routers: false
  igmp-version: 2
  mld-version: 1
  group-limit: 1000
  report-rate: 2000
  report-burst: 3000
  retune: false

route:
  graph: 'graph { sw:swp1 -- a:eth0; sw:swp2 -- b:eth0; b:eth1 -- c:eth0 }'
  node: sw
  mode: tc
  hosts: [swp3]
  seed: 5
  groups:
    239.2.2.2: [a, c]
    239.2.2.3: {to: [b], encoding: optihash, bits: 256, max-headers: 2}

ces:
  memory: 8MiB
  ports:
    eth1:
      rate: 100mbit
      budget: 50mbit
      circuits:
        voice: {dst: 198.18.0.0/24, dport: 10000-20000, preset: g711, flows: 200}
        wire: {label: 100, period: 1ms, tolerance: 200us, size: 300}

flow:
  ports: {eth1: {direction: both}}
  max-flows: 4096
  t0: 100ms
  period: 30s
  first-layer: 16KiB
  layers: 5
  queue: 1MiB
  ipfix: 127.0.0.1:4739
  ipfix-rate: 10mbit
  idle-timeout: 10s
  active-timeout: 30s

metrics:
  listen: 127.0.0.1:9747
