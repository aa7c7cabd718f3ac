# SPDX-License-Identifier: GPL-2.0-or-later
# What the converters share: writing plain text so that scdoc takes none of it for markup.

function escape(text) {
	gsub(/[\\*_]/, "\\\\&", text)
	return text
}

function print_line(indent, text) {
	print indent (text ~ /^[-#;|:\[\]`]/ ? "\\" : "") text
}

function sentence(text) {
	return toupper(substr(text, 1, 1)) substr(text, 2) (text ~ /\.$/ ? "" : ".")
}
