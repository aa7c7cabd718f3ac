// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/handover.h"

#include <linux/pkt_cls.h>

#include "loader/base/log.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/features.h"

/* The stamp lies in the packet's scratch space, and names the port and the hook. */
#define STAMP_OFFSET offsetof(struct __sk_buff, cb[4])
#define STAMP_BASE 0x31000000

static char *target_pin(const struct port *port, enum hook hook)
{
	return g_strdup_printf("handover_%u_%u", port->number, hook);
}

/* Two instructions of `start`, and then a tail call to the target. */
static int load_stub(const char *name, const struct bpf_insn start[2], int target)
{
	const struct bpf_insn code[] = {
		start[0],
		start[1],
		/* NOLINTNEXTLINE(misc-redundant-expression): two of these are 0 */
		{ BPF_LD | BPF_DW | BPF_IMM, BPF_REG_2, BPF_PSEUDO_MAP_FD, 0, target },
		{},
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_3, 0, 0, 0 },
		{ BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_tail_call },
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_0, 0, 0, TC_ACT_UNSPEC },
		{ BPF_JMP | BPF_EXIT, 0, 0, 0, 0 },
	};

	return bpf_prog_load(BPF_PROG_TYPE_SCHED_CLS, name, "GPL", code, ARRAY_SIZE(code), NULL);
}

int handover_begin(struct handover *handover, struct pins *pins, const struct port *port,
		   enum hook hook, int program)
{
	const int stamp = STAMP_BASE + port->number * HOOK_COUNT + hook;
	const struct bpf_insn check_stamp[] = {
		{ BPF_LDX | BPF_MEM | BPF_W, BPF_REG_2, BPF_REG_1, STAMP_OFFSET, 0 },
		{ BPF_JMP | BPF_JEQ | BPF_K, BPF_REG_2, 0, 4, stamp },
	};
	const struct bpf_insn set_stamp[] = {
		{ BPF_ALU64 | BPF_MOV | BPF_K, BPF_REG_2, 0, 0, stamp },
		{ BPF_STX | BPF_MEM | BPF_W, BPF_REG_1, BPF_REG_2, STAMP_OFFSET, 0 },
	};
	const uint32_t only_key = 0;
	g_autofree char *pin = target_pin(port, hook);
	AUTO_FD target = pins_get(pins, pin);

	if (target < 0)
		target = bpf_map_create(BPF_MAP_TYPE_PROG_ARRAY, "bp_handover", sizeof(only_key),
					sizeof(program), 1, NULL);
	if (target < 0 || bpf_map_update_elem(target, &only_key, &program, BPF_ANY))
		return features_explain("create the BPF map bp_handover");
	handover->guard = load_stub("bloomplane_old", check_stamp, target);
	handover->stamper = load_stub("bloomplane_new", set_stamp, target);
	if (handover->guard < 0 || handover->stamper < 0)
		return features_explain("load the programs that hand a hook over");
	return pins_put(pins, pin, target);
}

void handover_close(struct handover *handover)
{
	fd_close(&handover->guard);
	fd_close(&handover->stamper);
}

bool handover_is_pending(const struct pins *pins, const struct port *port, enum hook hook)
{
	g_autofree char *pin = target_pin(port, hook);

	return pins_have(pins, pin);
}

void handover_end(struct pins *pins, const struct port *port, enum hook hook)
{
	g_autofree char *pin = target_pin(port, hook);

	pins_remove(pins, pin);
}
