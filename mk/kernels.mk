# SPDX-License-Identifier: GPL-2.0-or-later
# Older kernels: what their verifiers ask of the compiler, and the tests under QEMU.

KERNELS       ?= 6.1 6.12
KERNEL_SUITES ?= bpf netns vm

# Linux 6.1 refuses, as a "back-edge", a loop whose last block falls through into its first.
# Clang's block placement lays loops out so whenever that saves a jump.
BPF_FLAGS += -mllvm -disable-block-placement

.PHONY: test-kernels

test-kernels:
	@scripts/install-packages build test vm
	@$(MAKE) --no-print-directory $(JOBS) test-programs
	@failed=; for series in $(KERNELS); do \
		BUILD=$(BUILD) tests/vm/run $$series $(KERNEL_SUITES) || failed="$$failed $$series"; \
	done; \
	[ -z "$$failed" ] || { echo "Tests failed on Linux$$failed." >&2; exit 1; }

test-programs: $(BUILD)/tests/kernels/lacking.so

$(BUILD)/tests/kernels/lacking.so: tests/kernels/lacking.c
	@mkdir -p $(@D)
	@$(CC) $(HOST_FLAGS) $(CFLAGS) -shared -fPIC -o $@ $<
