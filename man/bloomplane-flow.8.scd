bloomplane-flow(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane-flow - find and export every flow in bounded memory

# SYNOPSIS

*bloomplane flow* _VERB_ [_ARGUMENTS_] [_FLAGS_]

# DESCRIPTION

Bloom filters tell the first packet of a flow from those that follow, in memory
that is fixed at the attach. *bloomplane daemon* exports the flows as IPFIX or
NetFlow v9. The same code reads capture files, which takes no
privileges.

The global flags and the exit status are in *bloomplane*(8).

# COMMANDS

; @commands flow

# EXAMPLES

```
bloomplane flow attach eth0
bloomplane flow top
bloomplane --json flow read capture.pcap
bloomplane flow read --decap --filter 'port 4789' trace.pcap.gz
```

# SEE ALSO

*bloomplane*(8), *bloomplane.yaml*(5), *pcap-filter*(7), *pcap-savefile*(5)
