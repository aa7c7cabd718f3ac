# All four engines on one machine. docs/config.md explains every key.
#   bloomplane apply --dry-run examples/bloomplane.yaml
version: 1

mcast:
  groups: 100000
  ports:
    eth1: {router: true}                 # gets every group
    eth2: {vlans: [10, 20-29]}           # a trunk
    eth3: &access {pvid: 10, limit: 1000, fast-leave: true}
    eth4: *access
  joins:                                 # static: these never age
    239.1.1.1: [eth3, eth4]              # on each port's own VLAN
    ff05::1:1 vlan 20: [eth2]

snooping:
  query-interval: 60s

route:
  topology: leaf-spine.dot               # beside this file
  node: leaf1
  groups:
    239.2.2.2: [h2, h4]

ces:
  ports:
    eth1:
      rate: 100mbit
      circuits:
        voice: {dport: 10000-20000, preset: g711, flows: 200}

flow:
  ports: [eth1]
  ipfix: 127.0.0.1:4739

metrics:
  listen: 127.0.0.1:9747
