# SPDX-License-Identifier: GPL-2.0-or-later
# Linters. clang-tidy leaves a stamp for each file, so it runs in parallel and only on changes.

C_FILES     := $(sort $(shell find include maps bpf loader tests -name '*.[ch]'))
SHELL_FILES  = $(shell grep -rlIE '^(\#!.*(sh|bats)$$|\# shellcheck shell=)' \
		       --exclude-dir=.git --exclude-dir=$(BUILD) .)
TIDY_STAMPS := $(patsubst %,$(BUILD)/%.tidy,$(filter %.c,$(C_FILES)))
# The paths that the analyzer follows in one function. Its default takes five times as long.
ANALYZER    := -Xclang -analyzer-config -Xclang max-nodes=20000

.PHONY: lint lint-format lint-layers lint-shell format

lint: lint-format lint-layers lint-shell $(TIDY_STAMPS)

lint-format:
	@clang-format --dry-run -Werror $(C_FILES)

lint-layers:
	@scripts/check-layers

lint-shell:
	@shellcheck --external-sources --source-path=SCRIPTDIR $(SHELL_FILES)

$(BUILD)/%.c.tidy: %.c $(BUILD)/%.o .clang-tidy
	@echo "  TIDY $<"
	@clang-tidy --quiet $< -- $(ANALYZER) $(if $(filter %.bpf.c,$<),$(BPF_FLAGS),$(HOST_FLAGS)) 2>/dev/null
	@touch $@

format:
	@clang-format -i $(C_FILES)
