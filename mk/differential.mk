# SPDX-License-Identifier: GPL-2.0-or-later
# Bloomplane against the Linux bridge, in more random scenarios than `make test` has time for.

SCENARIOS    ?= 500
DIFFERENTIAL := $(BUILD)/tests/differential/differential

.PHONY: test-differential

# This file is read before test.mk, which names the library of the tests.
$(DIFFERENTIAL): $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/differential/*.c)) \
		 $(BUILD)/tests/libsupport.a $(ARCHIVE)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HOST_LIBS)

test-programs: $(DIFFERENTIAL)

test-differential:
	@scripts/install-packages build test
	@$(MAKE) --no-print-directory $(JOBS) all $(DIFFERENTIAL)
	@PATH=$$PATH:/usr/sbin:/sbin $(DIFFERENTIAL) --count $(SCENARIOS)
