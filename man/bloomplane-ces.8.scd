bloomplane-ces(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane-ces - give priority to constant-rate flows that keep their schedule

# SYNOPSIS

*bloomplane ces* _VERB_ [_ARGUMENTS_] [_FLAGS_]

# DESCRIPTION

A filter at TC egress remembers which time slots each served flow has used. A
flow has one in each period, and may be late, catch up, and send a declared
burst. A packet that finds a slot is given priority in the interface's qdisc; any
other packet goes with the rest of the traffic.

The global flags and the exit status are in *bloomplane*(8).

# COMMANDS

; @commands ces

# EXAMPLES

```
bloomplane ces attach eth0 --rate 100mbit
bloomplane ces add eth0 --preset g711 --dport 10000-20000 --flows 200
bloomplane ces add eth0 --preset ptp
bloomplane ces show
bloomplane ces replay call.pcap --period 20ms
```

# SEE ALSO

*bloomplane*(8), *bloomplane.yaml*(5), *tc*(8)
