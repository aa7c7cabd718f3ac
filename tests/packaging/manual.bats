#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# The man pages and the completion follow the command tables, and the manual's links lead somewhere.

load ../support/assert

verbs() { "$BLOOMPLANE" "$@" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'; }
flags() { "$BLOOMPLANE" "$@" --help | sed -n '/^Flags:/,/^$/s/^  \(--[^ ]*\).*/\1/p'; }
page() { LC_ALL=C MANWIDTH=200 man --no-hyphenation --local-file "$BUILD/man/$1"; }
anchors() { sed -n '/^#\+ /{s///; s/[^[:alnum:] -]//g; y/ /-/; s/.*/<\L&>/p}' "$1"; }

# completions LINE: what a tab at its end offers, sorted.
completions() {
	# shellcheck disable=SC2016
	bash -c '
		source /usr/share/bash-completion/bash_completion
		source "$1/contrib/bash-completion/bloomplane"
		compopt() { :; }
		COMP_LINE="bloomplane $3" COMP_POINT=${#COMP_LINE}
		read -ra COMP_WORDS <<<"${COMP_LINE//=/ = }"
		[[ $3 == *" " ]] && COMP_WORDS+=("")
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_bloomplane "$2"
		printf "%s\n" "${COMPREPLY[@]}"' - "$REPO" "$BLOOMPLANE" "$1" | sort -u | paste -sd ' '
}

teardown() { lab_close; }

@test "every command and flag is in its object's man page" {
	main=$(page bloomplane.8)
	for object in $(verbs); do
		if [[ ! $(verbs "$object") ]]; then
			mapfile -t wanted < <(flags "$object")
			contains "$main" "bloomplane $object" "${wanted[@]}"
			continue
		fi
		contains "$main" "bloomplane-$object(8)"
		text=$(page "bloomplane-$object.8")
		for verb in $(verbs "$object"); do
			mapfile -t wanted < <(flags "$object" "$verb")
			contains "$text" "bloomplane $object $verb" "${wanted[@]}"
		done
	done
	contains "$main" "--pin-root DIR"
	contains "$(page bloomplane.yaml.5)" "version: 1" "query-interval"
}

@test "every link of the manual leads to a file and a heading, and the README lists every page" {
	cd "$REPO"
	for file in README.md docs/*.md; do
		while IFS='#' read -r path heading; do
			target=$(dirname "$file")/${path:-${file##*/}}
			[[ -f $target ]] || { echo "$file links to the missing $target" && false; }
			[[ ! $heading ]] || contains "$(anchors "$target")" "<$heading>"
		done < <(grep -oP '\]\(\K[^):]+(?=\))' "$file")
	done
	contains "$(<README.md)" docs/*.md
}

@test "commands, flags, choices and files are completed" {
	equals "$(completions "mc")" mcast
	equals "$(completions "--json --seed 1 mcast a")" "alloc attach"
	equals "$(completions "mcast attach --mo")" --mode
	equals "$(completions "mcast attach --mode ")" "auto tc xdp"
	equals "$(completions "mcast attach --mode=x")" xdp
	equals "$(completions "mcast attach --layer ")" "aggregation core edge"
	equals "$(completions "mcast load $REPO/LIC")" "$REPO/LICENSE"
	equals "$(completions "version ")" ""
	equals "$(completions "nonsense ")" ""
}

@test "interfaces are completed in the namespace that is named, and stay text" {
	lab_open
	node_add sw
	# shellcheck disable=SC2016
	cable sw p1 sw 'p$(id)'
	equals "$(completions "--netns $(netns s)")" "$(netns sw)"
	equals "$(completions "--netns $(netns sw) mcast join ")" ""
	equals "$(completions "--netns $(netns sw) mcast join 239.1.2.3 lo p")" 'p1 p\$\(id\)'
}
