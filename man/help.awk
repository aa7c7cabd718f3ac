# SPDX-License-Identifier: GPL-2.0-or-later
# From one command's --help to scdoc. With -v part=global it gives the global flags instead.

function end_paragraph() {
	if (literal)
		print "```\n"
	if (paragraph != "")
		print_line(indent, paragraph "\n")
	paragraph = indent = ""
	literal = 0
}

function add_line() { paragraph = paragraph (paragraph == "" ? "" : " ") escape($0) }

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

# A flag, whose help may start on the next line and take several.
section != "" {
	if (match($0, /^  --[^ ]+( [^ ]+)*/)) {
		end_paragraph()
		value = escape(substr($0, 3 + length($1), RLENGTH - 2 - length($1)))
		sub(/^ /, "", value)
		print "*" $1 "*" (value == "" ? "" : " _" value "_")
		$0 = substr($0, RLENGTH + 1)
	}
	sub(/^ +/, "")
	indent = "\t"
	add_line()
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
	add_line()
}

END { end_paragraph() }
