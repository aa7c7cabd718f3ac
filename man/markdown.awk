# SPDX-License-Identifier: GPL-2.0-or-later
# From a page of docs/ to scdoc. A table is too wide for a terminal, so each row becomes an entry.

function inline(text,    parts, count, i, result, label) {
	while (match(text, /\[[^]]+\]\([^)]+\)/)) {
		label = substr(text, RSTART + 1, index(substr(text, RSTART), "](") - 2)
		text = substr(text, 1, RSTART - 1) label substr(text, RSTART + RLENGTH)
	}
	gsub(/\*\*/, "", text)
	count = split(escape(text), parts, "`")
	for (i = 1; i <= count; i++)
		result = result (i > 1 ? "*" : "") parts[i]
	return result
}

function end_paragraph() {
	if (paragraph ~ /^- /)
		print "- " inline(substr(paragraph, 3))
	else if (paragraph != "")
		print_line("", inline(paragraph))
	paragraph = ""
}

function read_cells(cells,    count, i) {
	gsub(/\\\|/, "\001")
	gsub(/^\| *| *\|$/, "")
	count = split($0, cells, / *\| */)
	for (i = 1; i <= count; i++)
		gsub(/\001/, "|", cells[i])
	return count
}

# The last cell explains; those before it are given under their column's title.
function print_row(    cells, count, i, text) {
	count = read_cells(cells)
	text = cells[count] == "" ? "" : sentence(cells[count])
	for (i = 2; i < count; i++)
		if (cells[i] != "")
			text = text (text == "" ? "" : " ") sentence(titles[i] ": " cells[i])
	print_line("", inline(cells[1]))
	print_line("\t", inline(text) "\n")
}

/^```/ { end_paragraph(); literal = !literal; print "```"; next }
literal { print escape($0); next }

/^#/ {
	end_paragraph()
	depth = length($1)
	sub(/^#+ /, "")
	gsub(/`/, "")
	print depth == 1 ? "# DESCRIPTION" : depth == 2 ? "# " toupper($0) : "## " $0
	next
}

/^\|/ {
	if (++row == 1 && read_cells(titles) && titles[1] != "")
		print "By " inline(titles[1]) ":\n"
	else if (row > 2)
		print_row()
	next
}

/^$/ { end_paragraph(); row = 0; print; next }
/^- / { end_paragraph() }
{ sub(/^ +/, ""); paragraph = paragraph (paragraph == "" ? "" : " ") $0 }

END { end_paragraph() }
