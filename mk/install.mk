# SPDX-License-Identifier: GPL-2.0-or-later
# The man pages, installing, and the Debian package.

PREFIX     ?= /usr/local
SBINDIR    ?= $(PREFIX)/sbin
DATADIR    ?= $(PREFIX)/share
UNITDIR    ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))/etc

MAN_PAGES := $(patsubst %.scd,$(BUILD)/%,$(wildcard man/*.scd))
DOCUMENTS  = README.md $(shell find docs examples -type f ! -perm /111)
EXTRAS     = $(wildcard contrib/grafana/* contrib/wireshark/* contrib/kubernetes/* contrib/container/Containerfile)
CONFIG     = $(DESTDIR)$(SYSCONFDIR)/bloomplane/bloomplane.yaml

# $(call each_installed,ACTION) calls ACTION with a mode, a file and its place, for all but CONFIG.
define each_installed
$(call $(1),755,$(BUILD)/bloomplane,$(SBINDIR)/bloomplane)
$(call $(1),644,contrib/systemd/bloomplane.service,$(UNITDIR)/bloomplane.service)
$(call $(1),644,contrib/bash-completion/bloomplane,$(DATADIR)/bash-completion/completions/bloomplane)
$(call $(1),755,contrib/container/entrypoint,$(DATADIR)/bloomplane/container/entrypoint)
$(foreach f,$(MAN_PAGES),$(call $(1),644,$f,$(DATADIR)/man/man$(subst .,,$(suffix $f))/$(notdir $f)))
$(foreach f,$(EXTRAS),$(call $(1),644,$f,$(DATADIR)/bloomplane/$(f:contrib/%=%)))
$(foreach f,$(wildcard $(DOCUMENTS)),$(call $(1),644,$f,$(DATADIR)/doc/bloomplane/$f))
endef

define install_file
@install -D -m $(1) $(2) "$(DESTDIR)$(3)"

endef

define remove_file
@rm -f "$(DESTDIR)$(3)"

endef

.PHONY: man install uninstall deb

man: $(MAN_PAGES)

$(MAN_PAGES): $(BUILD)/%: %.scd $(BUILD)/bloomplane man/expand $(wildcard man/*.awk)
	@mkdir -p $(@D)
	@echo "  MAN  $<"
	@man/expand $(BUILD)/bloomplane <$< >$@.scd
	@scdoc <$@.scd >$@

$(BUILD)/man/bloomplane.yaml.5: docs/config.md

install: all man
	$(call each_installed,install_file)
	@sed -i 's|/usr/sbin/|$(SBINDIR)/|; s|/etc/bloomplane/|$(SYSCONFDIR)/bloomplane/|' \
		"$(DESTDIR)$(UNITDIR)/bloomplane.service"
	@[ -e "$(CONFIG)" ] || install -D -m 644 contrib/systemd/bloomplane.yaml "$(CONFIG)"
	@echo "Installed $(DESTDIR)$(SBINDIR)/bloomplane"

# A configuration that was edited stays.
uninstall:
	$(call each_installed,remove_file)
	@! cmp -s contrib/systemd/bloomplane.yaml "$(CONFIG)" || rm "$(CONFIG)"
	@find "$(DESTDIR)$(SYSCONFDIR)/bloomplane" "$(DESTDIR)$(DATADIR)/bloomplane" \
		"$(DESTDIR)$(DATADIR)/doc/bloomplane" -type d -empty -delete 2>/dev/null || true

deb:
	@scripts/install-packages build deb
	@scripts/build-deb $(BUILD)

test-programs: man
