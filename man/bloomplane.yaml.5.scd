bloomplane.yaml(5) "Bloomplane" "File Formats Manual"

# NAME

bloomplane.yaml - the configuration that bloomplane apply and bloomplane daemon read

; @markdown docs/config.md

# SEE ALSO

*bloomplane*(8)
