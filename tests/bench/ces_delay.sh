#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Ten calls and an E1 on a 10 Mbit/s link, beside 20 Mbit/s of bulk traffic that is also marked EF.
set -euo pipefail
# shellcheck source=../support/lab.bash
source "$(dirname "$0")/../support/lab.bash"
# shellcheck source=../support/ces.bash
source "$REPO/tests/support/ces.bash"
trap lab_close EXIT
ces_link_open

# measure TITLE METHOD [FLAG...]
measure() {
	ces_shape "$2"
	ces_load --calls 10 --circuits 1 --bulk 20mbit --duration 5s "${@:3}" >"$LAB/$2.json"
	ces_report "$1" "$LAB/$2.json" calls
	ces_report "$1" "$LAB/$2.json" circuits
}

ces_heading
measure 'DSCP, bulk not marked' dscp --honest-bulk
measure FIFO fifo
measure 'DSCP priority' dscp
measure ces ces
ces_load --bulk 20mbit --duration 3s |
	jq -r '"With the circuits idle, bulk gets \(.bulk.bps / 1e4 | round / 100) Mbit/s."'
ces_plot "$BUILD/ces-delay.svg"
echo "The plot is in $BUILD/ces-delay.svg."
