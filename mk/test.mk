# SPDX-License-Identifier: GPL-2.0-or-later
# Tests, benchmarks and the demo. Each kind is found by its folder and its name.

programs = $(patsubst %.c,$(BUILD)/%,$(filter-out %.bpf.c,$(wildcard $(1))))

TEST_PROGRAMS  := $(call programs,tests/unit/*/*_test.c tests/bpf/*_test.c)
TOOL_PROGRAMS  := $(call programs,tests/tools/*.c)
BENCH_PROGRAMS := $(call programs,tests/bench/*.c)
FUZZ_PROGRAMS  := $(call programs,tests/fuzz/*_fuzz.c)
TEST_BPF       := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/*/*.bpf.c))
SUPPORT        := $(BUILD)/tests/libsupport.a

.PHONY: test test-programs bench demo

$(SUPPORT): $(addsuffix .o,$(call programs,tests/support/*.c))
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

$(TEST_PROGRAMS) $(TOOL_PROGRAMS) $(BENCH_PROGRAMS): %: %.o $(SUPPORT) $(ARCHIVE)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HOST_LIBS) -lcmocka

# A fuzzer compiles the code under test into itself, so that all of it is instrumented.
$(FUZZ_PROGRAMS): $(BUILD)/%: %.c
	@mkdir -p $(@D)
	@echo "  FUZZ $<"
	@$(CLANG) $(HOST_FLAGS) -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize=alignment \
		-fno-sanitize-recover=all -MMD -MP -o $@ $< $(HOST_LIBS)

test-programs: all $(TEST_PROGRAMS) $(TOOL_PROGRAMS) $(BENCH_PROGRAMS) $(FUZZ_PROGRAMS) $(TEST_BPF)

test:
	@scripts/install-packages build test
	@$(MAKE) --no-print-directory $(JOBS) test-programs
	@BUILD=$(BUILD) tests/run

bench:
	@scripts/install-packages build test bench
	@$(MAKE) --no-print-directory $(JOBS) test-programs
	@BUILD=$(BUILD) tests/bench/run

demo:
	@scripts/install-packages build demo
	@$(MAKE) --no-print-directory $(JOBS) all $(TOOL_PROGRAMS)
	@BUILD=$(BUILD) examples/demo
