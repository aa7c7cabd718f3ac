bloomplane-route(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane-route - route multicast by a Bloom filter in the packet

# SYNOPSIS

*bloomplane route* _VERB_ [_ARGUMENTS_] [_FLAGS_]

# DESCRIPTION

The node at which a group enters a fabric writes the links of its tree into a
Bloom filter in each packet. Every other node tests its own links against that
filter, and keeps no state for the group. All nodes read one topology, in
Graphviz's DOT language.

The global flags and the exit status are in *bloomplane*(8).

# COMMANDS

; @commands route

# EXAMPLES

```
bloomplane route plan --topology fabric.dot --from a --to c,d
bloomplane route attach --topology fabric.dot --node a
bloomplane route add 239.1.2.3 --to c,d
```

# SEE ALSO

*bloomplane*(8), *bloomplane.yaml*(5), *dot*(1)
