// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/packet_fixtures.h"

#define IPV4(version, length, fragment, protocol) \
	version "00" length "0001" fragment "40" protocol "0000 c0000201 c0000202 "
#define IPV6(length, next)                                            \
	"60000000" length next "40 20010db8000000000000000000000001 " \
	"20010db8000000000000000000000002 "
#define UDP "1388 0035 000c 0000 61626364 "
#define TCP "1388 0050 00000001 00000000 5012 ffff 0000 0000 "
#define UDP4 IPV4("45", "0020", "0000", "11") UDP
#define UDP6 IPV6("000c", "11") UDP
#define INNER "00000c000002 00000c000001 "
#define LABEL "00010040 "
#define LAST_LABEL "00011140 "
#define OPTIONS(next) next "00 0104 00000000 "

#define V4 "192.0.2.1 192.0.2.2 "
#define V6 "2001:db8::1 2001:db8::2 "
#define FLOW4 V4 "17 5000 53 32"
#define FLOW6 V6 "17 5000 53 52"

const struct packet_fixture packet_fixtures[] = {
	{ "UDP", "0800" UDP4, FLOW4, false },
	{ "padding", "0800" UDP4 "0000000000000000000000000000", FLOW4, false },
	{ "TCP", "0800" IPV4("45", "0028", "4000", "06") TCP, V4 "6 5000 80 40", false },
	{ "SCTP", "0800" IPV4("45", "0020", "0000", "84") UDP, V4 "132 5000 53 32", false },
	{ "ICMP", "0800" IPV4("45", "001c", "0000", "01") "0303 0000 00000000", V4 "1 0 771 28",
	  false },
	{ "GRE is not entered", "0800" IPV4("45", "0038", "0000", "2f") "00000800" UDP4,
	  V4 "47 0 0 56", false },
	{ "options", "0800" IPV4("47", "0028", "0000", "11") "01010101 94040000" UDP,
	  V4 "17 5000 53 40", false },
	{ "length 0 from TSO", "0800" IPV4("45", "0000", "0000", "06") TCP, V4 "6 5000 80 40",
	  false },
	{ "first fragment", "0800" IPV4("45", "0020", "2000", "11") UDP, FLOW4, false },
	{ "later fragment", "0800" IPV4("45", "0020", "0001", "06") UDP, V4 "6 0 0 32", false },
	{ "padding is no ports", "0800" IPV4("45", "0016", "0000", "11") UDP, V4 "17 0 0 22",
	  true },
	{ "header length 16", "0800" IPV4("44", "0020", "0000", "11") UDP, NULL, true },
	{ "shorter than its header", "0800" IPV4("45", "000a", "0000", "11") UDP, NULL, true },
	{ "wrong version", "0800" UDP6, NULL, true },

	{ "IPv6", "86dd" UDP6, FLOW6, false },
	{ "ICMPv6", "86dd" IPV6("0008", "3a") "8000 0000 00000000", V6 "58 0 32768 48", false },
	{ "extension headers",
	  "86dd" IPV6("002c", "00")
		  OPTIONS("2b") "3c01 0000 00000000 0000000000000000" OPTIONS("11") UDP,
	  V6 "17 5000 53 84", false },
	{ "atomic fragment", "86dd" IPV6("0014", "2c") "1100 0000 00000001" UDP, V6 "17 5000 53 60",
	  false },
	{ "later IPv6 fragment", "86dd" IPV6("0014", "2c") "1100 0009 00000002" UDP, V6 "17 0 0 60",
	  false },
	{ "AH is a protocol", "86dd" IPV6("001c", "33") "1102 0000 00000001 0000000100000000" UDP,
	  V6 "51 0 0 68", false },
	{ "IPv6 length 0 from TSO", "86dd" IPV6("0000", "06") TCP, V6 "6 5000 80 60", false },
	{ "mapped addresses",
	  "86dd 60000000 000c 1140 00000000000000000000ffffc0000201 "
	  "00000000000000000000ffffc0000202" UDP,
	  "::ffff:192.0.2.1 ::ffff:192.0.2.2 17 5000 53 52", false },

	{ "VLAN", "8100 000a 0800" UDP4, FLOW4, false },
	{ "QinQ", "88a8 000a 8100 0014 86dd" UDP6, FLOW6, false },
	{ "five tags", "9100 0001 8100 0002 8100 0003 8100 0004 8100 0005 0800" UDP4, FLOW4,
	  false },
	{ "PPPoE in QinQ", "88a8 000a 8100 0014 8864 1100 0001 0022 0021" UDP4, FLOW4, false },
	{ "PPPoE with a short protocol", "8864 1100 0001 0035 57" UDP6, FLOW6, false },
	{ "multilink PPP", "8864 1100 0001 0028 003d c0000001 0021" UDP4, FLOW4, false },
	{ "MPLS in PPPoE", "8864 1100 0001 0026 0281" LAST_LABEL UDP4, FLOW4, false },
	{ "LCP", "8864 1100 0001 000a c021 0901 0008 00000000", NULL, false },
	{ "MPLS", "8100 000a 8847" LABEL LABEL LAST_LABEL UDP6, FLOW6, false },
	{ "pseudowire", "8847" LAST_LABEL INNER "0800" UDP4, FLOW4, false },
	{ "pseudowire with a control word",
	  "8847" LAST_LABEL "00000000" INNER "8100 000a 0800" UDP4, FLOW4, false },
	{ "associated channel", "8847" LAST_LABEL "10000021" UDP4, FLOW4, false },
	{ "SNAP", "0028 aaaa03 000000 0800" UDP4, FLOW4, false },
	{ "a vendor's SNAP", "0028 aaaa03 00000c 0800" UDP4, NULL, false },
	{ "provider backbone", "88e7 00000001" INNER "0800" UDP4, FLOW4, false },
	{ "VN-Tag", "8926 00000000 0800" UDP4, FLOW4, false },
	{ "FabricPath", "8903 0000" INNER "0800" UDP4, FLOW4, false },
	{ "TRILL", "22f3 0000 0001 0002" INNER "0800" UDP4, FLOW4, false },
	{ "NSH", "894f 0fc2 0201 00000101" UDP4, FLOW4, false },
	{ "MACsec in the clear", "88e5 2000 00000001 0200000000010001 0800" UDP4, FLOW4, false },
	{ "encrypted MACsec", "88e5 0c00 00000001 0800" UDP4, NULL, false },
	{ "ARP", "0806 0001 0800 0604 0001 020000000001 c0000201 000000000000 c0000202", NULL,
	  false },
	{},
};
