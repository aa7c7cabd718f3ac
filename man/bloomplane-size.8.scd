bloomplane-size(8) "Bloomplane" "System Manager's Manual"

# NAME

bloomplane-size - work out the sizes of Bloom filters and caches

# SYNOPSIS

*bloomplane size* _VERB_ [_ARGUMENTS_] [_FLAGS_]

# DESCRIPTION

These commands only calculate. They need no privileges and change nothing.

The global flags and the exit status are in *bloomplane*(8).

# COMMANDS

; @commands size

# EXAMPLES

```
bloomplane size bloom --items 1000000 --fp 0.001
```

# SEE ALSO

*bloomplane*(8), *bloomplane-mcast*(8)
