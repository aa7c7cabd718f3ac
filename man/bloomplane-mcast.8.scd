bloomplane-mcast(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane-mcast - switch multicast through a Bloom filter for each port

# SYNOPSIS

*bloomplane mcast* _VERB_ [_ARGUMENTS_] [_FLAGS_]

# DESCRIPTION

Each port has a Bloom filter of the groups that it has joined. A frame goes to
every port whose filter holds its group, so a member never misses one, and a
small share of other frames leaks to ports that did not ask for them. Groups are
joined by command, from a file, or by the IGMP and MLD snooping of *bloomplane
daemon*.

The global flags and the exit status are in *bloomplane*(8).

# COMMANDS

; @commands mcast

# EXAMPLES

```
bloomplane mcast follow docker0 'br-*'
bloomplane mcast attach eth1 eth2 eth3 --groups 100000
bloomplane mcast join 239.1.2.3 eth2 eth3
bloomplane mcast query 239.1.2.3
bloomplane mcast dump > groups.csv
```

# SEE ALSO

*bloomplane*(8), *bloomplane.yaml*(5), *bridge*(8)
