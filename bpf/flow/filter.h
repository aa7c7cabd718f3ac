// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs the capture filter. It sees a copy of the frame as a capture file would hold it, so one
 * program serves XDP and TC, offloaded tags and links without Ethernet.
 */
#pragma once

#include <linux/filter.h>

#include "bpf/flow/access.h"

enum filter_verdict {
	FILTER_REJECTS,
	FILTER_ACCEPTS,
	FILTER_GOES_ON
};

INLINE enum filter_verdict filter_load_frame(struct filter_machine *machine, __u64 offset,
					     __u32 size, __u32 *value)
{
	KEEP_BOUND(offset);
	if (offset > FILTER_FRAME_BYTES)
		return FILTER_REJECTS;

	__u32 length = size == BPF_W ? 4 : size == BPF_H ? 2 : 1;

	*value = load_be32(machine->frame + offset) >> (32 - 8 * length);
	return offset + length <= machine->held ? FILTER_GOES_ON : FILTER_REJECTS;
}

INLINE enum filter_verdict filter_load(struct filter_machine *machine, __u32 code, __u32 k)
{
	enum filter_verdict verdict = FILTER_GOES_ON;
	__u32 mode = BPF_MODE(code), value = k;

	if (mode == BPF_LEN)
		value = machine->length;
	else if (mode == BPF_MEM)
		value = machine->memory[k % FILTER_MEMORY_WORDS];
	else if (mode != BPF_IMM)
		verdict = filter_load_frame(machine, (__u64)k + (mode == BPF_IND ? machine->x : 0),
					    BPF_SIZE(code), &value);
	if (BPF_CLASS(code) == BPF_LD)
		machine->a = value;
	else
		machine->x = mode == BPF_MSH ? (value & 0xf) * 4 : value;
	return verdict;
}

INLINE __u32 filter_calculate(__u32 operation, __u32 a, __u32 b)
{
	switch (operation) {
	case BPF_ADD:
		return a + b;
	case BPF_SUB:
		return a - b;
	case BPF_MUL:
		return a * b;
	case BPF_DIV:
		return a / b;
	case BPF_MOD:
		return a % b;
	case BPF_AND:
		return a & b;
	case BPF_OR:
		return a | b;
	case BPF_XOR:
		return a ^ b;
	case BPF_LSH:
		return b < 32 ? a << b : 0;
	case BPF_RSH:
		return b < 32 ? a >> b : 0;
	default:
		return -a;
	}
}

INLINE bool filter_compare(__u32 operation, __u32 a, __u32 b)
{
	if (operation == BPF_JEQ)
		return a == b;
	if (operation == BPF_JSET)
		return a & b;
	return operation == BPF_JGT ? a > b : a >= b;
}

GLOBAL int flow_filter_step(void)
{
	if (!engine_enabled(ENGINE_FLOW) || !flow_fixed.filtering)
		return FILTER_REJECTS;

	struct filter_machine *machine = array_at(&flow_machine, 0);
	const struct flow_filter *filter = array_at(&flow_filter, 0);

	if (!machine || !filter)
		return FILTER_REJECTS;

	const struct filter_instruction *next =
		&filter->program[machine->next++ % FILTER_MAX_INSTRUCTIONS];
	__u32 code = next->code, k = next->k, operation = BPF_OP(code);
	__u32 operand = BPF_SRC(code) == BPF_X ? machine->x : k;

	switch (BPF_CLASS(code)) {
	case BPF_LD:
	case BPF_LDX:
		return filter_load(machine, code, k);
	case BPF_JMP:
		machine->next += operation == BPF_JA				  ? k
				 : filter_compare(operation, machine->a, operand) ? next->if_true
										  : next->if_false;
		break;
	case BPF_RET:
		return (BPF_RVAL(code) == BPF_A ? machine->a : k) ? FILTER_ACCEPTS : FILTER_REJECTS;
	case BPF_ALU:
		if (!operand && (operation == BPF_DIV || operation == BPF_MOD))
			return FILTER_REJECTS;
		machine->a = filter_calculate(operation, machine->a, operand);
		break;
	case BPF_MISC:
		machine->a = machine->x = BPF_MISCOP(code) == BPF_TAX ? machine->a : machine->x;
		break;
	default:
		machine->memory[k % FILTER_MEMORY_WORDS] =
			BPF_CLASS(code) == BPF_ST ? machine->a : machine->x;
	}
	return FILTER_GOES_ON;
}

GLOBAL int flow_filter_run(__u32 length)
{
	if (!engine_enabled(ENGINE_FLOW) || !flow_fixed.filtering)
		return false;

	struct filter_machine *machine = array_at(&flow_machine, 0);
	int verdict = FILTER_GOES_ON;

	if (!machine)
		return false;
	machine->a = machine->x = machine->next = 0;
	machine->length = length;
	machine->held = length < FILTER_FRAME_BYTES ? length : FILTER_FRAME_BYTES;
	for (int i = 0; i < FILTER_MAX_INSTRUCTIONS && verdict == FILTER_GOES_ON; i++)
		verdict = flow_filter_step();
	return verdict == FILTER_ACCEPTS;
}

/* From 1 to FILTER_FRAME_BYTES, in a way that Linux 6.1 can follow. */
INLINE __u64 filter_copy_length(__u64 length)
{
	length = (length < FILTER_FRAME_BYTES ? length : FILTER_FRAME_BYTES) - 1;
	KEEP_BOUND(length);
	return length % FILTER_FRAME_BYTES + 1;
}

INLINE bool flow_filter_xdp(struct xdp_md *xdp, __u32 length)
{
	struct filter_machine *machine = array_at(&flow_machine, 0);

	return machine && !bpf_xdp_load_bytes(xdp, 0, machine->frame, filter_copy_length(length)) &&
	       flow_filter_run(length);
}

INLINE bool flow_filter_skb(struct __sk_buff *skb, bool no_ethernet)
{
	struct filter_machine *machine = array_at(&flow_machine, 0);
	__u32 length = skb->len, from = 0, to = 0;

	if (!machine)
		return false;

	any_u16 *type = (any_u16 *)(machine->frame + 2 * ETH_ALEN);

	if (no_ethernet) {
		__builtin_memset(machine->frame, 0, 2 * ETH_ALEN);
		type[0] = skb->protocol;
		to = ETH_HLEN;
	} else if (skb->vlan_present) {
		from = 2 * ETH_ALEN;
		bpf_skb_load_bytes(skb, 0, machine->frame, from);
		type[0] = skb->vlan_proto;
		type[1] = bpf_htons(skb->vlan_tci);
		to = from + VLAN_TAG_SIZE;
	}
	return !bpf_skb_load_bytes(skb, from, machine->frame + to,
				   filter_copy_length(length - from)) &&
	       flow_filter_run(length - from + to);
}
