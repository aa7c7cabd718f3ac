# The daemon applies this file when it starts, and at `systemctl reload bloomplane`.
# `bloomplane showconf` prints the running state in this form, and
# `bloomplane apply --dry-run FILE` prints what a file would change.
#
# While it names no engine, the daemon serves whatever commands have attached. Once it names one,
# it describes them all: ports, joins and engines that it lacks are removed.
version: 1

#mcast:
#  ports: [eth1, eth2, eth3]

#metrics:
#  listen: 127.0.0.1:9747
