-- SPDX-License-Identifier: GPL-2.0-or-later
-- Wireshark dissectors for the frames of `bloomplane route` and the trailer of `bloomplane cluster`;
-- see docs/wire-format.md and docs/cluster-protocol.md.
-- Copy it to ~/.local/lib/wireshark/plugins/, or run `tshark -X lua_script:bloomplane.lua`.

local ETHERTYPE, VERSION = 0x88b5, 1
local SEEDED, OPTIHASH, ZFILTER, JOINED, HELLO, REPORT = 0, 1, 2, 0x40, 0x80, 0x81
local FIXED_BYTES, HELLO_BYTES, REPORT_BYTES = 8, 16, 280

local kinds = {
	[SEEDED] = "seeded", [OPTIHASH] = "optihash", [ZFILTER] = "zfilter",
	[JOINED] = "seeded, for members", [HELLO] = "hello", [REPORT] = "report",
}
local cable_states = { "recovering", "silent", "no carrier" }
local greetings = { [0] = "ask", "answer", "goodbye" }
local seeded_hashes = { [0] = 2, 3, 4, 6 }
local optihash_range = { [256] = 241, [512] = 491, [1024] = 1009 }
local fill_limit_percent = { 33, 57, 69, 75, 80, 83 } -- by the number of hashes

local proto = Proto("bloomplane", "Bloomplane route")

local fields = {
	version = ProtoField.uint8("bloomplane.version", "Version"),
	encoding = ProtoField.uint8("bloomplane.encoding", "Encoding", base.DEC, kinds),
	bits = ProtoField.uint16("bloomplane.bits", "Filter bits"),
	hop_limit = ProtoField.uint8("bloomplane.hop_limit", "Hop limit"),
	stops = ProtoField.uint16("bloomplane.stops", "Stops", base.HEX),
	ethertype = ProtoField.uint16("bloomplane.ethertype", "EtherType", base.HEX),
	filter = ProtoField.bytes("bloomplane.filter", "Filter"),
	hashes = ProtoField.uint8("bloomplane.hashes", "Hashes"),
	seed = ProtoField.uint16("bloomplane.seed", "Seed", base.DEC, nil, 0x1fff),
	alpha = ProtoField.uint16("bloomplane.alpha", "Alpha", base.DEC, nil, 0x7f00),
	beta = ProtoField.uint16("bloomplane.beta", "Beta", base.DEC, nil, 0x00ff),
	ones = ProtoField.uint16("bloomplane.ones", "Bits set"),
	fill = ProtoField.double("bloomplane.fill", "Fill"),
	greeting = ProtoField.uint8("bloomplane.greeting", "Greeting", base.DEC, greetings),
	token = ProtoField.bytes("bloomplane.token", "Token"),
	lifetime = ProtoField.uint16("bloomplane.lifetime", "Lifetime in seconds"),
	origin = ProtoField.uint64("bloomplane.origin", "Origin", base.HEX),
	serial = ProtoField.uint64("bloomplane.serial", "Serial"),
	link = ProtoField.uint32("bloomplane.link", "Link", base.HEX),
	cable = ProtoField.uint32("bloomplane.cable", "Cable", base.DEC, cable_states, 3),
}
proto.fields = fields

local function fault(name, text, group)
	return ProtoExpert.new("bloomplane." .. name, text, group, expert.severity.ERROR)
end

local faults = {
	truncated = fault("truncated", "The header is cut off", expert.group.MALFORMED),
	malformed = fault("malformed", "Unknown version, encoding or length", expert.group.MALFORMED),
	overfull = fault("overfull", "The filter is above the fill limit", expert.group.PROTOCOL),
}
proto.experts = faults

local ethertypes = DissectorTable.get("ethertype")

-- By arithmetic, as Lua 5.2 and 5.4 have no bit operations in common.
local function ones_in(number)
	local ones = 0
	while number > 0 do
		ones = ones + number % 2
		number = math.floor(number / 2)
	end
	return ones
end

local function refuse(pinfo, tree, name)
	tree:add_proto_expert_info(faults[name])
	pinfo.cols.info = "Header is " .. name
end

local function dissect_hello(buffer, pinfo, tree)
	if buffer:len() < HELLO_BYTES then
		return refuse(pinfo, tree, "truncated")
	end
	tree:set_len(HELLO_BYTES)
	tree:add(fields.greeting, buffer(2, 1))
	tree:add(fields.token, buffer(8, 8))
	pinfo.cols.info = "Hello: " .. (greetings[buffer(2, 1):uint()] or "unknown")
end

local function dissect_report(buffer, pinfo, tree)
	if buffer:len() < REPORT_BYTES then
		return refuse(pinfo, tree, "truncated")
	end
	tree:set_len(REPORT_BYTES)
	tree:add(fields.lifetime, buffer(2, 2))
	tree:add(fields.origin, buffer(8, 8))
	tree:add(fields.serial, buffer(16, 8))

	local at = 24
	while at < REPORT_BYTES and buffer(at, 4):uint() ~= 0 do
		tree:add(fields.link, buffer(at, 4)):add(fields.cable, buffer(at, 4))
		at = at + 4
	end
	pinfo.cols.info = string.format("Report: %d cables not up", math.floor((at - 24) / 4))
end

-- Gives the number of hashes, the bits that links may set, and the choice.
local function dissect_choice(filter, encoding, tree)
	local bits, last = filter:len() * 8, filter:range(filter:len() - 2, 2)
	local choice = last:uint() % 0x8000

	if encoding == ZFILTER then
		return 5, bits, 0
	elseif encoding == OPTIHASH then
		tree:add(fields.alpha, last)
		tree:add(fields.beta, last)
		return 1, optihash_range[bits], choice
	end
	tree:add(fields.seed, last)
	return seeded_hashes[math.floor(choice / 0x2000)], bits - 15, choice
end

local function dissect_filter(filter, encoding, header)
	local tree = header:add(fields.filter, filter)
	local hashes, range, choice = dissect_choice(filter, encoding, tree)
	local ones = -ones_in(choice)

	for i = 0, filter:len() - 1 do
		ones = ones + ones_in(filter:range(i, 1):uint())
	end
	tree:add(fields.hashes, hashes):set_generated()
	tree:add(fields.ones, ones):set_generated()
	tree:add(fields.fill, ones / range):set_generated()
	if ones > math.floor(range * fill_limit_percent[hashes] / 100) then
		tree:add_proto_expert_info(faults.overfull)
	end
end

local function dissect_header(buffer, pinfo, tree, root)
	local encoding, bits, hop_limit = buffer(1, 1):uint(), buffer(2, 1):uint() * 64, buffer(3, 1):uint()
	local size = FIXED_BYTES + buffer(2, 1):uint() * 8

	tree:add(fields.bits, buffer(2, 1), bits)
	tree:add(fields.hop_limit, buffer(3, 1))
	tree:add(fields.stops, buffer(4, 2))
	tree:add(fields.ethertype, buffer(6, 2))
	if not optihash_range[bits] then
		return refuse(pinfo, tree, "malformed")
	elseif buffer:len() <= size then
		return refuse(pinfo, tree, "truncated")
	end
	tree:set_len(size)
	tree:append_text(string.format(", %s, %d bits, hop limit %d", kinds[encoding], bits, hop_limit))
	dissect_filter(buffer(FIXED_BYTES, size - FIXED_BYTES), encoding, tree)
	ethertypes:try(buffer(6, 2):uint(), buffer(size):tvb(), pinfo, root)
end

function proto.dissector(buffer, pinfo, root)
	local tree = root:add(proto, buffer())

	pinfo.cols.protocol = "Bloomplane"
	if buffer:len() < FIXED_BYTES then
		return refuse(pinfo, tree, "truncated")
	end
	tree:add(fields.version, buffer(0, 1))
	tree:add(fields.encoding, buffer(1, 1))
	if buffer(0, 1):uint() ~= VERSION or not kinds[buffer(1, 1):uint()] then
		refuse(pinfo, tree, "malformed")
	elseif buffer(1, 1):uint() == HELLO then
		dissect_hello(buffer, pinfo, tree)
	elseif buffer(1, 1):uint() == REPORT then
		dissect_report(buffer, pinfo, tree)
	else
		dissect_header(buffer, pinfo, tree, root)
	end
end

ethertypes:add(ETHERTYPE, proto)

-- The cluster's trailer, which follows the guest's IP packet inside VXLAN.

local CLUSTER_ETHERTYPE, CLUSTER_VERSION, TRAILER_BYTES = 0x88b6, 0xb1, 20
local FIRST_PROBE_KIND = 2

local cluster_kinds = { [0] = "data", "returned", "probe", "answer", "goodbye" }
local cluster = Proto("bloomplane_cluster", "Bloomplane cluster")

local trailer = {
	version = ProtoField.uint8("bloomplane_cluster.version", "Version", base.HEX),
	kind = ProtoField.uint8("bloomplane_cluster.kind", "Kind", base.DEC, cluster_kinds),
	to = ProtoField.uint16("bloomplane_cluster.to", "To node"),
	from = ProtoField.uint16("bloomplane_cluster.from", "From node"),
	origin = ProtoField.uint16("bloomplane_cluster.origin", "Origin node"),
	lane = ProtoField.uint16("bloomplane_cluster.lane", "Lane"),
	token = ProtoField.bytes("bloomplane_cluster.token", "Token"),
	present = ProtoField.uint32("bloomplane_cluster.present", "Words present", base.HEX),
	node = ProtoField.uint16("bloomplane_cluster.node", "Pass on to node"),
}
cluster.fields = trailer

local function places_in(word)
	local places = {}
	for place = 0, 31 do
		if math.floor(word / 2 ^ place) % 2 == 1 then
			table.insert(places, place)
		end
	end
	return places
end

local function dissect_trailer(buffer, _, root)
	if buffer:len() < TRAILER_BYTES or buffer(0, 1):uint() ~= CLUSTER_VERSION then
		return false
	end
	local kind, words = buffer(1, 1):uint(), places_in(buffer(16, 4):uint())
	if not cluster_kinds[kind] or buffer:len() < TRAILER_BYTES + 4 * #words then
		return false
	end

	local tree = root:add(cluster, buffer(0, TRAILER_BYTES + 4 * #words))
	tree:append_text(string.format(", %s to node %d", cluster_kinds[kind], buffer(2, 2):uint()))
	tree:add(trailer.version, buffer(0, 1))
	tree:add(trailer.kind, buffer(1, 1))
	tree:add(trailer.to, buffer(2, 2))
	tree:add(trailer.from, buffer(4, 2))
	tree:add(kind < FIRST_PROBE_KIND and trailer.origin or trailer.lane, buffer(6, 2))
	tree:add(trailer.token, buffer(8, 8))
	tree:add(trailer.present, buffer(16, 4))
	for i, index in ipairs(words) do
		local word = buffer(TRAILER_BYTES + 4 * (i - 1), 4)
		for _, place in ipairs(places_in(word:uint())) do
			tree:add(trailer.node, word, 32 * index + place)
		end
	end
	return true
end

function cluster.dissector(buffer, pinfo, root)
	if not dissect_trailer(buffer, pinfo, root) then
		return 0
	end
	pinfo.cols.protocol = "Bloomplane"
	pinfo.cols.info = "Cluster " .. cluster_kinds[buffer(1, 1):uint()]
end

cluster:register_heuristic("eth.trailer", dissect_trailer)
ethertypes:add(CLUSTER_ETHERTYPE, cluster)
