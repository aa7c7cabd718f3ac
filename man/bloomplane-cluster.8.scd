bloomplane-cluster(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane-cluster - carry multicast between hosts over any IP network

# SYNOPSIS

*bloomplane cluster* _VERB_ [_ARGUMENTS_] [_FLAGS_]

# DESCRIPTION

A guest on one host sends to a group, and the guests on other hosts that joined
it receive, though the network between them has no multicast. Frames travel in
VXLAN, down a tree of the hosts that want them. *bloomplane daemon* tells the
hosts of each other's joins, directly or through etcd.

The global flags and the exit status are in *bloomplane*(8).

# COMMANDS

; @commands cluster

# EXAMPLES

```
bloomplane mcast follow docker0
bloomplane cluster attach --address 10.0.0.5 --peers 10.0.0.5,10.0.0.6
bloomplane daemon
```

# SEE ALSO

*bloomplane*(8), *bloomplane-mcast*(8), *bloomplane.yaml*(5)
