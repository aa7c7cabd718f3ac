# SPDX-License-Identifier: GPL-2.0-or-later
# From one command's --help to scdoc. With -v part=global it gives the global flags instead.

function end_paragraph() {
	if (literal)
		print "```\n"
	if (paragraph != "")
		print_line("", paragraph "\n")
	paragraph = ""
	literal = 0
}

/^Usage: / {
	sub(/^Usage: /, "")
	sub(/ \[FLAGS\]$/, "")
	if (part != "global")
		print "## " $0 "\n"
	next
}

/^(Commands|Flags|Global flags):$/ { section = $0; next }

(part == "global") != (section == "Global flags:") { next }

/^$/ { end_paragraph(); next }

# A flag, whose help is on the next line if its label is long.
section != "" {
	if (match($0, /^  --[^ ]+( [^ ]+)*/)) {
		value = escape(substr($0, 3 + length($1), RLENGTH - 2 - length($1)))
		sub(/^ /, "", value)
		print "*" $1 "*" (value == "" ? "" : " _" value "_")
		$0 = substr($0, RLENGTH + 1)
	}
	sub(/^ +/, "")
	if ($0 != "")
		print_line("\t", escape($0) "\n")
	next
}

# Indented lines in the details are laid out by hand.
/^ / {
	if (!literal) {
		end_paragraph()
		print "```"
	}
	literal = 1
	print escape($0)
	next
}

{
	if (literal)
		end_paragraph()
	paragraph = paragraph (paragraph == "" ? "" : " ") escape($0)
}

END { end_paragraph() }
