// SPDX-License-Identifier: GPL-2.0-or-later
/* The egress program on single frames, with the clock in the test's hands. */
#include <unistd.h>

#include "loader/base/random.h"
#include "loader/ces/circuit/offline.h"
#include "loader/kernel/map.h"
#include "loader/kernel/object.h"
#include "tests/support/hex.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

#define MS NS_PER_MS
#define INTERACTIVE 6

#define MACS "020000000002 020000000001"
#define OTHER_MACS "020000000002 020000000009"
#define IPV4(tos, checksum) "0800 45" tos "00c8 00000000 4011" checksum "c6120001 c6120002"
#define IPV6(class)                                                       \
	"86dd 6" class "12345 00b41140 20010db8000000000000000000000001 " \
		       "20010db8000000000000000000000002"
#define UDP "0fa0 138c 00b4 0000" /* from 4000 to 5004 */
#define CALL MACS IPV4("00", "edfd") UDP
#define TAG "8100 0064"
#define TWO_TAGS "88a8 0064 8100 0007"

static struct bpf_object *object;
static struct map *clock_map;
static uint64_t now;
static struct run run;

static void load_program(void)
{
	g_clear_pointer(&object, bpf_object__close);
	g_clear_pointer(&clock_map, map_close);
	object = sandbox_load(sandbox_open("tests/bpf/ces_clocked.bpf.o"));
	clock_map = map_from_fd(dup(bpf_object__find_map_fd_by_name(object, "test_clock")));
}

static void configure(const char *attach_flags, const char *add_flags, const char *const *circuits)
{
	sandbox_bloomplane("ces detach");
	sandbox_bloomplane("ces attach p1 p2 --seed 1 %s", attach_flags);
	for (; *circuits; circuits++)
		sandbox_bloomplane("ces add %s %s", *circuits, add_flags);
	load_program();
}

#define CONFIGURE(flags, ...) configure(flags, "", (const char *const[]){ __VA_ARGS__, NULL })
#define CONFIGURE_STRICT(flags, ...) \
	configure(flags, "--strict", (const char *const[]){ __VA_ARGS__, NULL })

static GByteArray *frame_of(const char *headers, size_t payload)
{
	static const uint8_t zeros[2000];

	return g_byte_array_append(bytes_from_hex(headers), zeros, payload);
}

/* Returns whether it got priority. */
static bool send_after(uint64_t gap, const char *headers, size_t payload)
{
	g_autoptr(GByteArray) frame = frame_of(headers, payload);

	*(uint64_t *)clock_map->data = now += gap;
	sandbox_run(bpf_program__fd(bpf_object__find_program_by_name(object, "clocked")), "p1",
		    HOOK_EGRESS, frame->data, frame->len, 1, &run);
	assert_int_equal(run.verdict, -1);
	return run.priority == INTERACTIVE;
}

/* For strict slots, which show by the period which circuit a packet is in. */
static bool is_served(const char *headers, uint64_t period, size_t payload)
{
	assert_false(send_after(NS_PER_S, headers, payload));
	return send_after(period, headers, payload);
}

static void assert_frame(const char *headers, size_t payload)
{
	g_autoptr(GByteArray) frame = frame_of(headers, payload);

	assert_int_equal(run.length, frame->len);
	assert_memory_equal(run.frame, frame->data, frame->len);
}

static uint64_t seed(void)
{
	g_autoptr(Map) params =
		map_from_fd(dup(bpf_object__find_map_fd_by_name(object, "ces_params")));

	return ((struct ces_params *)params->data)->seed;
}

static json_int_t counter(const char *circuit, const char *name)
{
	json_t *circuits = json_object_get(sandbox_bloomplane("ces show"), "circuits"), *row;
	size_t i;

	json_array_foreach(circuits, i, row)
		if (!strcmp(json_string_value(json_object_get(row, "name")), circuit))
			return json_integer_value(json_object_get(row, name));
	return -1;
}

TEST(every_kind_of_circuit_is_served_with_and_without_tags)
{
	const char *const tags[] = { "", TAG, TWO_TAGS };
	const struct {
		const char *header;
		uint64_t period;
		bool served;
	} cases[] = {
		{ IPV4("00", "edfd") UDP, 20 * MS, true },
		{ IPV6("00") UDP, 20 * MS, true },
		{ IPV4("00", "edfd") "0fa0 138d 00b4 0000", 20 * MS, false },
		{ "0800 450000c8 00002000 40110000 c6120001 c6120002" UDP, 20 * MS, false },
		{ "0800 450000c8 00000000 40060000 c6120001 c6120002" UDP, 20 * MS, false },
		{ "8847 00010040 abcde140 00000001", MS, true },
		{ "8847 abcde140 45ffffff", MS, true },
		{ "8847 abcde040 00010140 00000001", MS, false },
		{ "8847 00010140 450000c8 00000000 40110000 c6120001 c6120002" UDP, 20 * MS, true },
		{ "88d8 12345102 00000001", MS, true },
		{ "88d8 12346102 00000001", MS, false },
		{ "88ba 4001 0066", MS / 4, true },
		{ "88ba 4100 0066", MS / 4, false },
		{ "88b8 4001 0066", MS / 4, false },
	};

	CONFIGURE_STRICT("", "p1 --preset g711 --dport 5004",
			 "p1 --preset satop-e1 --label 0xabcde",
			 "p1 --preset satop-t1 --ecid 0x12345",
			 "p1 --period 250us --appid 0x4000-0x40ff", "p2 --period 20ms");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (size_t tag = 0; tag < ARRAY_SIZE(tags); tag++) {
			g_autofree char *headers =
				g_strconcat(MACS, tags[tag], cases[i].header, NULL);

			if (is_served(headers, cases[i].period, 140) != cases[i].served)
				fail_msg("wrong verdict on %s", headers);
			assert_frame(headers, 140);
		}
	}
}

TEST(flows_of_one_circuit_do_not_share_reservations)
{
	const char *const pairs[][2] = {
		{ CALL, MACS IPV4("00", "edfd") "0fa1 138c 00b4 0000" },
		{ CALL, MACS TAG IPV4("00", "edfd") UDP },
		{ MACS "8847 00010140", MACS "8847 00011140" },
		{ MACS "88ba 4000 0066", OTHER_MACS "88ba 4000 0066" },
	};

	CONFIGURE_STRICT("", "p1 --period 20ms", "p1 --period 20ms --label any",
			 "p1 --period 20ms --appid any");
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		assert_false(send_after(NS_PER_S, pairs[i][0], 100));
		assert_false(send_after(20 * MS, pairs[i][1], 100));
		assert_true(send_after(0, pairs[i][0], 100));
	}
}

TEST(the_narrowest_circuit_serves)
{
	CONFIGURE_STRICT(
		"", "p1 --name wide --period 1ms --dst 198.18.0.0/16",
		"p1 --name narrow --period 20ms --dst 198.18.0.2 --dport 5000-5100",
		"p1 --name tagged --period 60ms --dst 198.18.0.2 --dport 5000-5100 --vlan 100",
		"p1 --name elsewhere --period 5ms --dst 198.19.0.2 --dport 5004");
	assert_true(is_served(CALL, 20 * MS, 172));
	assert_true(is_served(MACS TAG IPV4("00", "edfd") UDP, 60 * MS, 172));
	assert_true(is_served(MACS IPV4("00", "edfd") "0fa0 0035 00b4 0000", MS, 172));
	assert_false(is_served(MACS IPV6("00") UDP, 20 * MS, 172));
	assert_int_equal(counter("narrow", "packets"), 2);
	assert_int_equal(counter("elsewhere", "packets"), 0);
}

TEST(the_size_is_that_of_the_payload)
{
	CONFIGURE_STRICT("", "p1 --name calls --preset g711");
	assert_true(is_served(CALL, 20 * MS, 172));
	assert_true(is_served(MACS TWO_TAGS IPV6("00") UDP, 20 * MS, 172));
	assert_false(is_served(CALL, 20 * MS, 173));
	assert_int_equal(counter("calls", "oversize_packets"), 2);
	assert_int_equal(counter("calls", "priority_bytes"), 214 + 242);
}

TEST(dscp_is_rewritten_around_ecn_with_a_right_checksum)
{
	CONFIGURE_STRICT("--dscp ef --mark 0x10 --priority 6", "p1 --preset g711",
			 "p1 --preset g711 --label 16");
	assert_true(is_served(MACS TAG IPV4("23", "edda") UDP, 20 * MS, 172));
	assert_frame(MACS TAG IPV4("bb", "ed42") UDP, 172);
	assert_int_equal(run.mark, 0x10);
	assert_true(is_served(MACS IPV6("01") UDP, 20 * MS, 172));
	assert_frame(MACS IPV6("b9") UDP, 172);

	/* Off its slot, a packet loses the mark that it gave itself, and keeps any other. */
	assert_false(send_after(NS_PER_S, MACS IPV4("ba", "ed43") UDP, 172));
	assert_frame(MACS IPV4("02", "edfb") UDP, 172);
	assert_int_equal(run.mark, 0);
	assert_false(send_after(NS_PER_S, MACS IPV4("23", "edda") UDP, 172));
	assert_frame(MACS IPV4("23", "edda") UDP, 172);

	/* A pseudowire's payload may look like IP. */
	assert_true(is_served(MACS "8847 00010140 45000000", 20 * MS, 100));
	assert_frame(MACS "8847 00010140 45000000", 100);
}

/* Flows with jitter, losses and bursts, under a budget that is too small for all of them. */
TEST(the_kernel_judges_as_replay_does)
{
	uint64_t random = 5, verdicts[CES_VERDICT_COUNT] = {};
	static const struct counter_info names[] = { CES_VERDICTS(COUNTER_INFO) };
	g_autoptr(CesOffline) host = ces_offline_new(
		&(struct ces_terms){ .period_ns = 20 * MS, .flows = 4096, .strict = true });

	CONFIGURE_STRICT("--budget 400kbit", "p1 --name c --period 20ms");
	host->limit = 400000 / 8;
	for (int i = 0; i < 4000; i++) {
		uint32_t flow = random_below(&random, 10) ? i % 6 : (int)random_below(&random, 6);
		g_autofree char *headers =
			g_strdup_printf(MACS IPV4("00", "edfd") "%04x 138c 00b4 0000", flow);
		bool priority = send_after(2 * MS + random_below(&random, 2666667), headers, 172);
		struct ces_packet packet = { .key = hash_mix(flow + 1),
					     .now = now + CES_CLOCK_START,
					     .length = 214,
					     .payload = 172 };
		enum ces_verdict verdict = ces_offline_judge(host, &packet);

		assert_int_equal(priority, verdict == CES_PRIORITY);
		verdicts[verdict]++;
	}
	for (int verdict = 0; verdict < CES_VERDICT_COUNT; verdict++)
		assert_int_equal(counter("c", names[verdict].name), verdicts[verdict]);
	assert_true(verdicts[CES_PRIORITY] && verdicts[CES_OFF_SLOT] && verdicts[CES_TOO_SOON] &&
		    verdicts[CES_REFUSED]);
}

TEST(and_learns_as_replay_does)
{
	CONFIGURE_STRICT("", "p1 --name c");
	for (uint64_t period = CES_MIN_PERIOD; period <= CES_MAX_LEARNT_PERIOD;
	     period += period / 3) {
		g_autoptr(CesOffline) host =
			ces_offline_new(&(struct ces_terms){ .flows = 512, .strict = true });

		for (int i = 0; i < 12; i++) {
			bool priority = send_after(i ? period << (i == 8) : NS_PER_S, CALL, 172);
			struct ces_packet packet = { .key = 1, .now = now + CES_CLOCK_START };

			assert_int_equal(priority,
					 ces_offline_judge(host, &packet) == CES_PRIORITY);
			assert_true(i > 7 || priority == (i >= 3));
		}
	}
}

/* Eight flows of 10 to 24 ms that stall, burst and vary in size, where five fit. */
static void check_schedule_against_replay(const struct ces_terms *terms, uint64_t *verdicts)
{
	static const struct counter_info names[] = { CES_VERDICTS(COUNTER_INFO) };
	g_autoptr(CesOffline) host = ces_offline_new(terms);
	uint64_t hash_seed = seed(), random = 7, due[8] = {}, start = now += 100 * NS_PER_S;
	struct ces_flow key = { .kind = IP_UDP };

	host->limit = 500000 / 8;
	address_set_ipv4(&key.src, bpf_htonl(0xc6120001));
	address_set_ipv4(&key.dst, bpf_htonl(0xc6120002));
	for (int i = 0; i < 6000; i++) {
		uint32_t flow = 0,
			 payload = random_below(&random, 8) ? 172 : 60 + random_below(&random, 130);

		for (uint32_t other = 1; other < ARRAY_SIZE(due); other++)
			flow = due[other] < due[flow] ? other : flow;

		g_autofree char *headers =
			g_strdup_printf(MACS IPV4("00", "edfd") "%04x 138c 00b4 0000", flow);
		uint64_t at =
			MAX(now, start + due[flow]) + (random_below(&random, 100) ? 0 : 90 * MS);
		bool priority = send_after(at - now, headers, payload);

		key.id = flow << 16 | 5004;

		struct ces_packet packet = { ces_flow_hash(&key, hash_seed), now + CES_CLOCK_START,
					     .length = 42 + payload, .payload = payload };
		enum ces_verdict verdict = ces_offline_judge(host, &packet);

		assert_int_equal(priority, verdict == CES_PRIORITY);
		verdicts[verdict]++;
		due[flow] += random_below(&random, 300) ? (10 + 2 * flow) * MS : 900 * MS;
	}
	for (int verdict = 0; verdict < CES_VERDICT_COUNT; verdict++)
		assert_int_equal(counter("c", names[verdict].name), verdicts[verdict]);
}

TEST(the_kernel_keeps_schedules_as_replay_does)
{
	uint64_t declared[CES_VERDICT_COUNT] = {}, learnt[CES_VERDICT_COUNT] = {};

	CONFIGURE("--budget 500kbit", "p1 --name c --preset g711 --flows 4 --dst 198.18.0.2");
	check_schedule_against_replay(
		&(struct ces_terms){ .period_ns = 20 * MS, .size = 172, .flows = 4 }, declared);
	assert_true(declared[CES_PRIORITY] && declared[CES_TOO_SOON] && declared[CES_OVERSIZE] &&
		    declared[CES_CROWDED]);
	CONFIGURE("--budget 500kbit", "p1 --name c");
	check_schedule_against_replay(&(struct ces_terms){}, learnt);
	assert_true(learnt[CES_PRIORITY] && learnt[CES_REFUSED]);
}

TEST(show_names_the_terms_that_would_serve_a_flow)
{
	CONFIGURE("", "p1 --name c --preset g711");
	for (int i = 0; i < 600; i++)
		send_after(i % 6 ? 0 : 30 * MS, CALL, 150);

	json_t *circuit =
		json_array_get(json_object_get(sandbox_bloomplane("ces show"), "circuits"), 0);
	g_autofree char *remedy = g_strdup(json_string_value(json_object_get(circuit, "remedy")));

	assert_string_equal(json_string_value(json_object_get(circuit, "reason")),
			    "ahead of the schedule");
	assert_true(g_str_has_prefix(remedy, "--period 5ms --tolerance 2ms --burst "));
	sandbox_bloomplane("ces add p1 --name c %s", remedy);
	load_program();
	for (int i = 0; i < 600; i++)
		assert_true(send_after(i % 6 ? 0 : 30 * MS, CALL, 150));
}

TEST(msbf_and_mhbf_run_in_the_kernel)
{
	CONFIGURE_STRICT("", "p1 --period 20ms --filters 15 --hash-groups 1",
			 "p1 --period 20ms --filters 1 --label any");
	assert_true(is_served(CALL, 20 * MS, 172));
	assert_false(is_served(CALL, 32 * MS, 172));
	assert_true(is_served(MACS "8847 00010140", 20 * MS, 172));
	assert_false(is_served(MACS "8847 00010140", 32 * MS, 172));
}

TEST(adding_a_circuit_costs_the_others_nothing)
{
	CONFIGURE_STRICT("", "p1 --name calls --preset g711 --dport 5004");
	assert_true(is_served(CALL, 20 * MS, 172));
	sandbox_bloomplane("ces add p1 --name more --preset aes67 --dst 239.69.0.1 --dport 5004");
	sandbox_bloomplane("ces attach p1 --budget 1gbit");
	load_program();
	assert_true(send_after(20 * MS, CALL, 172));
	assert_int_equal(counter("calls", "priority_packets"), 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_kind_of_circuit_is_served_with_and_without_tags),
		cmocka_unit_test(flows_of_one_circuit_do_not_share_reservations),
		cmocka_unit_test(the_narrowest_circuit_serves),
		cmocka_unit_test(the_size_is_that_of_the_payload),
		cmocka_unit_test(dscp_is_rewritten_around_ecn_with_a_right_checksum),
		cmocka_unit_test(the_kernel_judges_as_replay_does),
		cmocka_unit_test(and_learns_as_replay_does),
		cmocka_unit_test(the_kernel_keeps_schedules_as_replay_does),
		cmocka_unit_test(show_names_the_terms_that_would_serve_a_flow),
		cmocka_unit_test(msbf_and_mhbf_run_in_the_kernel),
		cmocka_unit_test(adding_a_circuit_costs_the_others_nothing),
	};

	sandbox_enter(2);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
