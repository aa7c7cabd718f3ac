# SPDX-License-Identifier: GPL-2.0-or-later
VERSION := 0.2.0

BUILD   ?= build
CLANG   ?= clang
BPFTOOL ?= $(firstword $(shell command -v bpftool) /usr/sbin/bpftool)
CFLAGS  ?= -O2 -g

LIBRARIES := libbpf libmnl glib-2.0 jansson yaml-0.1 libpcap libcgraph libmicrohttpd \
	     libcurl libsodium zlib libzstd
WARNINGS  := -Wall -Wextra -Werror
JOBS      := $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

# Expanded on use, because `make deps` runs before the libraries are there.
library_cflags = $(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags $(LIBRARIES)))
HOST_FLAGS = -std=gnu11 -D_GNU_SOURCE -DBLOOMPLANE_VERSION='"$(VERSION)"' -iquote . \
	     -isystem $(BUILD) $(library_cflags) $(WARNINGS) -Wshadow -Wmissing-prototypes
HOST_LIBS  = -Wl,--as-needed $(shell pkg-config --silence-errors --libs $(LIBRARIES)) -lm
BPF_FLAGS  = -target bpf -mcpu=v3 -ffreestanding -std=gnu11 -O2 -g -iquote . -fdebug-prefix-map=$(CURDIR)=. \
	     -idirafter /usr/include/$(shell $(CC) -print-multiarch) $(WARNINGS)

SOURCES  := $(filter-out loader/main.c,$(sort $(shell find loader -name '*.c')))
OBJECTS  := $(SOURCES:%.c=$(BUILD)/%.o)
ARCHIVE  := $(BUILD)/libbloomplane.a
SKELETON := $(BUILD)/bpf/datapath.skel.h

.PHONY: all deps check-deps clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/bloomplane

# Not from the archive, which would hide a name that two files define.
$(BUILD)/bloomplane: $(BUILD)/loader/main.o $(OBJECTS)
	@echo "  LINK $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(HOST_LIBS)

$(ARCHIVE): $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

# The old object goes first: a failed clang deletes the list of headers that would outdate it.
$(BUILD)/%.bpf.o: %.bpf.c Makefile | check-deps
	@mkdir -p $(@D) && rm -f $@
	@echo "  BPF  $<"
	@$(CLANG) $(BPF_FLAGS) -MMD -MP -MT $@ -c -o $(@:.o=.dwarf.o) -MF $(@:.o=.d) $<
	@$(BPFTOOL) gen object $@ $(@:.o=.dwarf.o)

$(BUILD)/%.skel.h: $(BUILD)/%.bpf.o
	@$(BPFTOOL) gen skeleton $< > $@

$(BUILD)/%.o: %.c | check-deps
	@mkdir -p $(@D)
	@echo "  CC   $<"
	@$(CC) $(HOST_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/loader/kernel/object.o: $(SKELETON)

check-deps:
	@pkg-config --exists $(LIBRARIES) && command -v $(CLANG) $(BPFTOOL) >/dev/null || \
		{ echo "A compiler or library is missing: run 'make deps' as root." >&2; exit 1; }

deps:
	@scripts/install-packages build

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
