bloomplane(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane - switch, route, protect and watch traffic with Bloom filters in XDP and TC

# SYNOPSIS

*bloomplane* [_FLAGS_] _OBJECT_ _VERB_ [_ARGUMENTS_]++
*bloomplane* [_FLAGS_] _COMMAND_ [_ARGUMENTS_]

# DESCRIPTION

*bloomplane* loads and manages four BPF engines, any mix of which can run on one
interface. Their state is pinned on bpffs, apart for each network namespace, so
forwarding goes on after the command has ended.

Flags may stand anywhere on the line, and *--help* works at each level. Results
go to standard output and messages to standard error. Durations and rates take
units, as in 20ms, 125us and 10mbit. A file named - is standard input.

Use *--netns* in place of *ip netns exec*, which hides bpffs from the command.

# OBJECTS

*bloomplane-mcast*(8)
	Switches multicast for a million groups.

*bloomplane-cluster*(8)
	Carries multicast between hosts over any IP network.

*bloomplane-route*(8)
	Routes multicast by a filter in the packet, with no state for groups in transit.

*bloomplane-ces*(8)
	Gives priority to constant-rate flows that keep their time slot.

*bloomplane-flow*(8)
	Finds and exports every flow in bounded memory.

*bloomplane-size*(8)
	Works out the sizes of filters and caches.

# COMMANDS

; @commands

# GLOBAL FLAGS

; @global-flags

# EXIT STATUS

0 for success, 1 for a failure, and 2 for a wrong call.

# FILES

_/sys/fs/bpf/bloomplane_
	The pinned maps, programs and links, in a folder for each network namespace.

_/etc/bloomplane/bloomplane.yaml_
	What bloomplane.service applies; see *bloomplane.yaml*(5).

# EXAMPLES

Switch one group between three ports:

```
bloomplane doctor eth1 eth2 eth3
bloomplane mcast attach eth1 eth2 eth3
bloomplane mcast join 239.1.2.3 eth2 eth3
bloomplane status
```

# SEE ALSO

*bloomplane.yaml*(5), *bpftool*(8), *ethtool*(8), *ip-netns*(8), *tc*(8)
