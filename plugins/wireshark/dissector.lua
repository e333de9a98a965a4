-- Reads dmrscope's records (docs/capture-format.md) by the tables that generate.py puts before it.
-- It runs on Lua 5.2 to 5.4, so it has no bit operators and no string.unpack. Offsets count from 0, as in a Tvb.

local is_loaded, earlier = pcall(Dissector.get, "dmrscope")
if is_loaded and earlier then return end
set_plugin_info({ version = DMRSCOPE_VERSION, description = "Digital Mobile Radio, as captured by dmrscope" })

local floor, byte, sub, format = math.floor, string.byte, string.sub, string.format
local HEADER_OCTETS, INFO_TAG = 12, 36
local REINSTALL = "run dmrscope wireshark install again, with the plugins that made this capture"

local capture = Proto("dmrscope", "dmrscope capture")
local dmr = Proto("dmr", "Digital Mobile Radio")
local exported_pdu, ip = Dissector.get("exported_pdu"), Dissector.get("ip")

---------------------------------------------------------------------------------------------------------------- Fields

local registered = {}

local function declare(key, spec, label, names, octets, mask)
  local kind, about = spec.kind, spec.clause
  label = spec.unit and format("%s (%s)", label, spec.unit) or label
  if kind == "uint" or kind == "int" then
    local shown = spec.hexadecimal and kind == "uint" and base.HEX or base.DEC
    return ProtoField[kind .. (spec.wide and 64 or 8 * (octets or 4))](key, label, shown, names, mask, about)
  elseif kind == "bool" then
    local words = { names and names[1] or "yes", names and names[0] or "no" }
    return ProtoField.bool(key, label, mask and 8 or base.NONE, words, mask, about)
  end
  local types = { protocol = ftypes.NONE, float = ftypes.DOUBLE, ipv4 = ftypes.IPv4, ipv6 = ftypes.IPv6 }
  return ProtoField.new(label, key, types[kind] or ftypes[kind:upper()], nil, nil, nil, about)
end

-- Wireshark refuses some names, such as one of its own. Such a field is shown as text.
local function register(...)
  local accepted, field = pcall(declare, ...)
  if accepted then
    registered[#registered + 1] = field
    return field
  end
end

-- A name is registered once for each mask that it has in some layer.
local variants = {}
for _, layer in pairs(LAYERS) do
  for _, place in ipairs(layer.places) do
    local spec = FIELDS[place.key]
    place.first, place.octets = floor(place.start / 8), floor((place.start % 8 + place.bits + 7) / 8)
    place.spare = 8 * place.octets - place.start % 8 - place.bits
    if spec then
      local is_partial = place.masked and place.bits < 8 * place.octets
      local mask = is_partial and floor((2 ^ place.bits - 1) * 2 ^ place.spare) or nil
      local octets = place.masked and place.octets or nil
      local variant = table.concat({ place.key, place.label, tostring(place.names), octets or 0, mask or 0 }, "\0")
      variants[variant] = variants[variant]
        or register(place.key, spec, place.label, place.names or spec.names, octets, mask)
      place.spec, place.field = spec, variants[variant]
    end
  end
end

-- A filter takes its range and its value names from the last field of a name, which is therefore the registry's own.
for key, spec in pairs(FIELDS) do
  spec.field = key ~= "dmr" and register(key, spec, spec.label, spec.names)
end
dmr.fields = registered

local version_field = ProtoField.uint16("dmrscope.version", "Format version")
local time_field = ProtoField.double("dmrscope.time", "Time from the start of the capture (s)")
capture.fields = { version_field, time_field }

local experts = {
  note = ProtoExpert.new("dmrscope.note", "Finding", expert.group.PROTOCOL, expert.severity.NOTE),
  warning = ProtoExpert.new("dmrscope.warning", "Finding", expert.group.PROTOCOL, expert.severity.WARN),
  error = ProtoExpert.new("dmrscope.error", "Finding", expert.group.PROTOCOL, expert.severity.ERROR),
}
local unread = ProtoExpert.new("dmrscope.unread", "Not dissected", expert.group.UNDECODED, expert.severity.WARN)
capture.experts = { experts.note, experts.warning, experts.error, unread }

---------------------------------------------------------------------------------------------------------------- Values

local function unsigned(data, at, octets)
  local value = 0
  for index = at + 1, at + octets do value = value * 256.0 + byte(data, index) end
  return value
end

local function signed(data, at, octets)
  local value = byte(data, at + 1)
  value = value >= 128 and value - 256 or value
  for index = at + 2, at + octets do value = value * 256.0 + byte(data, index) end
  return value
end

-- The bits of a place, moved to the right of whole octets.
local function aligned(data, at, place)
  local octets, last, shift = {}, at + place.octets, 2 ^ place.spare
  local count = floor((place.bits + 7) / 8)
  for index = 1, count do
    local low = last - count + index
    octets[index] = floor(((low > at + 1 and byte(data, low - 1) or 0) * 256 + byte(data, low)) / shift) % 256
  end
  octets[1] = floor(octets[1] % 2 ^ ((place.bits - 1) % 8 + 1))
  return string.char(table.unpack(octets))
end

local function number_at(data, at, place)
  local value
  if place.octets <= 6 then
    value = floor(unsigned(data, at, place.octets) / 2 ^ place.spare) % 2 ^ place.bits
  else
    value = unsigned(aligned(data, at, place), 0, floor((place.bits + 7) / 8))
  end
  if place.signed and value >= 2 ^ (place.bits - 1) then value = value - 2 ^ place.bits end
  return value + (place.bias or 0)
end

-- As Wireshark draws a bit field, for those that it cannot mask by itself: "..01 10.. = ".
local function mask_text(data, at, place)
  if place.octets > 4 or place.bits == 8 * place.octets then return "" end
  local word, digits = unsigned(data, at, place.octets), {}
  for bit = 8 * place.octets - 1, 0, -1 do
    local is_inside = bit >= place.spare and bit < place.spare + place.bits
    digits[#digits + 1] = is_inside and format("%d", floor(word / 2 ^ bit) % 2) or "."
    if bit % 4 == 0 then digits[#digits + 1] = " " end
  end
  return table.concat(digits) .. "= "
end

-- A value as Wireshark's field takes it; nil if the field cannot hold it.
local function typed(spec, value)
  local kind = spec.kind
  if kind == "string" or kind == "bytes" then return value end
  if kind == "ipv4" then return value:match("^%d+%.%d+%.%d+%.%d+$") and Address.ip(value) end
  if kind == "ipv6" then return value:match("^[%x:.]*:[%x:.]+$") and Address.ipv6(value) end
  local number = kind ~= "protocol" and tonumber(value) or nil
  if kind == "float" or not number then return number end
  local limit = 2 ^ ((spec.wide and 64 or 32) - (kind == "int" and 1 or 0))
  if number % 1 ~= 0 or number >= limit or number < (kind == "int" and -limit or 0) then return nil end
  if spec.wide then return (kind == "int" and Int64 or UInt64).new(value) end
  return number
end

local function from_hex(text)
  return (text:gsub("%x%x", function(pair) return string.char(tonumber(pair, 16)) end))
end

------------------------------------------------------------------------------------------------------------------ Tree

local NUMBERS, ADDRESSES = { uint = true, int = true, bool = true }, { ["dmr.src"] = true, ["dmr.dst"] = true }

local function add_address(tree, key, range, value)
  if ADDRESSES[key] then
    local either = FIELDS["dmr.addr"]
    tree:add(either.field, range, typed(either, value)):set_hidden()
  end
end

local function worded(label, value, spec)
  local pattern = spec and spec.hexadecimal and "%s: 0x%x" or "%s: %.14g"
  return format(type(value) == "number" and pattern or "%s: %s", label, value)
end

local function add_text(tree, range, label, value)
  return tree:add(range, worded(label, value))
end

-- Wireshark would call an ordinary radio "Unknown", because a few addresses have names.
local function lacks_name(spec, names, value)
  return names and spec.kind ~= "bool" and not names[value]
end

local function add(tree, key, range, value)
  local spec = FIELDS[key]
  local given = spec and spec.field and typed(spec, value)
  if not given then return add_text(tree, range, spec and spec.label or key, value) end
  add_address(tree, key, range, value)
  local item = tree:add(spec.field, range, given)
  if type(given) == "number" and lacks_name(spec, spec.names or spec.hexadecimal and {}, given) then
    item:set_text(worded(spec.label, given, spec))
  end
  return item
end

local function add_number(tree, range, data, at, place)
  local spec = place.spec
  local names = place.names or spec.names
  if place.masked and not names and not ADDRESSES[place.key] then return tree:add(place.field, range) end
  local value = number_at(data, at, place)
  add_address(tree, place.key, range, value)
  if place.masked then
    local item = tree:add(place.field, range)
    if lacks_name(spec, names, value) then item:set_text(worded(mask_text(data, at, place) .. place.label, value, spec)) end
    return item
  end
  if place.bits > 52 and place.bits <= 64 and spec.kind == "uint" then
    value = UInt64.fromhex(Struct.tohex(aligned(data, at, place)))
  else
    value = typed(spec, value)
  end
  if not value then return add_text(tree, range, place.label, range:bytes():tohex(true)) end
  return tree:add(place.field, range, value):prepend_text(mask_text(data, at, place))
end

local function add_octets(tree, tvb, range, data, at, place)
  if place.bits % 8 == 0 and place.spare == 0 then return tree:add(place.field, range) end
  local value, kind = aligned(data, at, place), place.spec.kind
  if kind == "bytes" then
    -- Wireshark copies as many octets of a value as its range is long.
    return tree:add(place.field, tvb(at, #value), value):set_len(place.octets):prepend_text(mask_text(data, at, place))
  end
  local address = kind == "ipv4" and format("%d.%d.%d.%d", byte(value, 1, 4))
    or sub(Struct.tohex(value):gsub("....", ":%0"), 2)
  return tree:add(place.field, range, typed(place.spec, address))
end

-- `exception` is "" for a value that dmrscope does not count among the frame's fields, or else the value's wording.
local function add_place(tree, tvb, data, at, octets, place, exception)
  local range, is_number = tvb(at, octets), NUMBERS[place.spec.kind]
  if exception == "" or not place.field or (place.reserved and number_at(data, at, place) == 0) then
    local value = is_number and number_at(data, at, place) or range:bytes():tohex(true)
    return add_text(tree, range, mask_text(data, at, place) .. place.label, value)
  end
  local item = is_number and add_number(tree, range, data, at, place) or add_octets(tree, tvb, range, data, at, place)
  return exception and item:set_text(format("%s%s: %s", mask_text(data, at, place), place.label, exception)) or item
end

local function add_protocol(tree, name, range, heading)
  local spec = FIELDS[name]
  if name == "dmr" then return tree:add(dmr, range):set_text(heading) end
  if spec and spec.field and spec.kind == "protocol" then return tree:add(spec.field, range):set_text(heading) end
  return tree:add(range, heading)
end

-- The fields that are whole in these octets. Gives each one's item, offset and length, by its name.
local function add_places(tree, tvb, data, at, octets, layer, exceptions)
  local items = {}
  for _, place in ipairs(layer.places) do
    local start, left = at + place.first, octets - place.first
    if left < math.max(place.octets, 1) then break end
    if place.spec then
      local length = place.bits == 0 and left or place.octets
      items[place.name] = { add_place(tree, tvb, data, start, length, place, exceptions[place.name]), start, length }
    end
  end
  return items
end

---------------------------------------------------------------------------------------------------------------- Record

local NAMES = {
  [PART.TYPE] = "dmr.type", [PART.CHECK] = "dmr.check", [PART.DIRECTION] = "dmr.direction",
  [PART.SYNC] = "dmr.sync", [PART.LINK] = "dmr.link",
}
local INTEGERS = {
  [PART.FREQ] = "dmr.freq", [PART.SLOT] = "dmr.slot", [PART.CC] = "dmr.cc", [PART.CORRECTED] = "dmr.corrected",
}
local MEASURES = { "dmr.level_db", "dmr.snr_db", "dmr.freq_error_hz", "dmr.deviation_hz", "dmr.fsk_error" }

-- Each part that is whole and not empty, as its kind, offset and length; and whether the packet ends with one.
local function split(data, at)
  local parts, by_kind, size = {}, {}, #data
  while at + 3 <= size do
    local kind, high, low = byte(data, at + 1, at + 3)
    local length = high * 256 + low
    at = at + 3 + length
    if length > 0 and at <= size then
      local part = { kind = kind, at = at - length, length = length }
      parts[#parts + 1], by_kind[kind] = part, part
    end
  end
  return parts, by_kind, at == size
end

local function text_of(data, part)
  return part and sub(data, part.at + 1, part.at + part.length)
end

local function real_of(tvb, part, index, decimals)
  if not part or part.length < 8 * index then return nil end
  local range = tvb(part.at + 8 * index - 8, 8)
  local value = range:float()
  if value - value == 0 then return tonumber(format("%." .. decimals .. "f", value)), range end
end

local function add_received(tree, tvb, data, parts, by_kind)
  for _, part in ipairs(parts) do
    local kind = part.kind
    if NAMES[kind] then
      add(tree, NAMES[kind], tvb(part.at, part.length), text_of(data, part))
    elseif INTEGERS[kind] then
      add(tree, INTEGERS[kind], tvb(part.at, part.length), signed(data, part.at, part.length))
    elseif kind == PART.SUPERFRAME then
      local place = byte(data, part.at + 1) + 1
      add(tree, "dmr.voice.burst", tvb(part.at, part.length), sub("ABCDEF", place, place))
    elseif kind == PART.EMB then
      local emb = byte(data, part.at + 1)
      add(tree, "dmr.emb.pi", tvb(part.at, 1), floor(emb / 4) % 2)
      add(tree, "dmr.emb.lcss", tvb(part.at, 1), emb % 4)
    elseif kind == PART.BURST or kind == PART.PAYLOAD then
      tree:add(FIELDS[kind == PART.BURST and "dmr.burst" or "dmr.payload"].field, tvb(part.at, part.length))
    end
  end
  if not by_kind[PART.CHECK] then add(tree, "dmr.check", tvb(0, 0), "none") end
  if not by_kind[PART.CORRECTED] then add(tree, "dmr.corrected", tvb(0, 0), 0) end
  for index, key in ipairs(MEASURES) do
    local value, range = real_of(tvb, by_kind[PART.SIGNAL], index, key == "dmr.fsk_error" and 3 or 1)
    if value then add(tree, key, range, value) end
  end
  local lost, range = real_of(tvb, by_kind[PART.LOST], 1, 6)
  if lost and lost ~= 0 then add(tree, "dmr.lost", range, lost) end
end

local function add_received_layer(tree, tvb, data, part, name)
  if part then
    local item = add_protocol(tree, LAYERS[name].prefix, tvb(part.at, part.length), name)
    add_places(item, tvb, data, part.at, part.length, LAYERS[name], {})
  end
end

local function add_vocoder_frames(tree, tvb, data, payload, errors)
  local is_encrypted = data:find("dmr.encrypted\0", payload.at, true)
  for index = 1, floor(payload.length / 7) do
    local at = payload.at + 7 * index - 7
    local item = tree:add(FIELDS["dmr.voice.frame"].field, tvb(at, 7))
    if errors and index <= errors.length then
      add(item, "dmr.voice.corrected", tvb(errors.at + index - 1, 1), byte(data, errors.at + index))
    end
    local pitch = floor(byte(data, at + 1) / 16) * 8 + byte(data, at + 5) % 8
    if not is_encrypted then add(item, "dmr.voice.kind", tvb(at, 5), KIND_BY_PITCH[pitch] or "speech") end
  end
end

-- A FIELD part: a value that only dmrscope can work out, beneath the field that it explains.
local function add_carried(layer, tvb, data, part)
  local key, explains, value = text_of(data, part):match("^([^\0]*)\0([^\0]*)\0(.*)$")
  if not key then return end
  local parent = layer.items[explains]
  local tree = parent and parent[1] or layer.tree
  local range = parent and layer.tvb(parent[2], parent[3]) or layer.range
  local spec = FIELDS[key]
  if spec and spec.field and spec.kind == "bytes" then
    value = from_hex(value)
    range = range:len() >= #value and range(0, #value) or tvb(part.at, #value)
    tree:add(spec.field, range, value):set_generated()
  else
    add(tree, key, range, value):set_generated()
  end
end

-- A LAYER part: which layer reads which octets of the PDU.
local function add_layer(pdu, data, part)
  local name, prefix, heading, rest = text_of(data, part):match("^....([^\0]*)\0([^\0]*)\0([^\0]*)(.*)")
  if not name then return end
  local at, octets = pdu.at + unsigned(data, part.at, 2), unsigned(data, part.at + 2, 2)
  if at + octets > pdu.at + pdu.length then return end
  local range, layer = octets > 0 and pdu.tvb(at, octets) or pdu.tvb(0, 0), LAYERS[name]
  local tree, items = NATIVE[prefix] and pdu.tree or add_protocol(pdu.tree, prefix, range, heading), {}
  if layer and layer.prefix == prefix then
    local exceptions = {}
    for field, wording in rest:gmatch("\0([^\0=]*)=?([^\0]*)") do exceptions[field] = wording end
    items = add_places(tree, pdu.tvb, pdu.data, at, octets, layer, exceptions)
  elseif octets > 0 then
    tree:add_proto_expert_info(unread, format("%s is new to this dissector: %s", name, REINSTALL))
    add_text(tree, range, "Bytes", range:bytes():tohex(true))
  end
  return { tree = tree, tvb = pdu.tvb, range = range, items = items }
end

-- A MESSAGE part: bytes reassembled from several bursts, which get a tab of their own.
local function add_message(tree, tvb, data, part)
  local title, bytes = text_of(data, part):match("^([^\0]*)\0(.+)$")
  if not title then return end
  title = title == "" and "Reassembled message" or title
  local own = tvb(part.at + part.length - #bytes, #bytes):bytes():tvb(title)
  local item = tree:add(own(), format("[%s, %d bytes]", title, #bytes))
  return { tree = item, tvb = own, data = bytes, at = 0, length = #bytes }
end

local function add_analysis(tree, facts, tvb, data, parts)
  local pdu
  local layer = { tree = facts, tvb = tvb, range = tvb(0, 0), items = {} }
  for _, part in ipairs(parts) do
    local kind = part.kind
    if kind == PART.FIELD and layer then
      add_carried(layer, tvb, data, part)
    elseif kind == PART.LAYER then
      layer = pdu and add_layer(pdu, data, part)
    elseif kind == PART.PDU then
      layer, pdu = nil, { tree = tree, tvb = tvb, data = data, at = part.at, length = part.length }
    elseif kind == PART.MESSAGE then
      layer, pdu = nil, add_message(tree, tvb, data, part)
    end
  end
end

local function add_detail(tree, tvb, data, parts, by_kind, is_dmr)
  local frame_type, payload = text_of(data, by_kind[PART.TYPE]), by_kind[PART.PAYLOAD]
  local check = text_of(data, by_kind[PART.CHECK]) or "none"
  local facts = tree:add(tvb(0, 0), format("Received: %s, check %s", frame_type or "?", check))
  add_received(facts, tvb, data, parts, by_kind)
  if is_dmr then
    local voice = by_kind[PART.SYNC] and "VoiceSyncBurst" or "VoiceBurst"
    local air = frame_type == "voice" and voice or frame_type == "rc" and "RcBurst" or "DataBurst"
    add_received_layer(tree, tvb, data, by_kind[PART.BURST], air)
    add_received_layer(tree, tvb, data, by_kind[PART.CACH], "CACH")
  end
  if frame_type == "voice" and payload then add_vocoder_frames(tree, tvb, data, payload, by_kind[PART.VOCODER_ERRORS]) end
  add_analysis(tree, facts, tvb, data, parts)
  local octets = CRC_OCTETS[frame_type]
  if octets and payload and payload.length >= octets then
    local at = payload.at + payload.length - octets
    add(tree, "dmr.crc", tvb(at, octets), unsigned(data, at, octets))
  end
end

local function add_findings(tree, tvb, data, parts)
  for _, part in ipairs(parts) do
    if part.kind == PART.FINDING then
      local name, severity, text = text_of(data, part):match("^([^\0]*)\0([^\0]*)\0([^\0]*)")
      if name then
        local item = tree:add(FIELDS["dmr.expert"].field, tvb(part.at, part.length), name):set_generated()
        item:add_proto_expert_info(experts[severity] or experts.warning, text)
      end
    end
  end
end

-- The packet's bytes, where its record starts, the length of the datagram before that, and the summary. Nil if not ours.
local function find_record(tvb)
  local data = tvb:len() > 0 and tvb:raw(0, tvb:len()) or ""
  local at, summary, kind = 0, nil, nil
  while kind ~= 0 do
    if at + 4 > #data then return nil end
    local length = floor(unsigned(data, at + 2, 2))
    kind, at = unsigned(data, at, 2), at + 4 + length
    if kind == INFO_TAG then summary = sub(data, at - length + 1, at):match("^[^\0]*") end
  end
  local datagram = 0
  if at + 6 <= #data and sub(data, at + 1, at + #MAGIC) ~= MAGIC then
    datagram = floor(byte(data, at + 1) >= 0x60 and 40 + unsigned(data, at + 4, 2) or unsigned(data, at + 2, 2))
  end
  at = at + datagram
  if at + HEADER_OCTETS <= #data and sub(data, at + 1, at + #MAGIC) == MAGIC then
    return data, at, datagram, summary
  end
end

-- Wireshark marks what its own dissector fails on. Lua would report that again, as our error.
local function hand_on(dissector, tvb, pinfo, root)
  pcall(dissector.call, dissector, tvb, pinfo, root)
end

function dmr.dissector(tvb, pinfo, root)
  local data, at, datagram, summary = find_record(tvb)
  if not data then return 0 end

  local is_known = unsigned(data, at + #MAGIC, 2) <= VERSION
  local parts, by_kind, is_whole = split(data, is_known and at + HEADER_OCTETS or #data)
  local protocol = text_of(data, by_kind[PART.PROTOCOL]) or "dmr"
  local header = root:add(capture, tvb(0, at + HEADER_OCTETS))
  header:add(version_field, tvb(at + #MAGIC, 2))
  local time, range = real_of(tvb, by_kind[PART.TIME], 1, 6)
  if time then header:add(time_field, range, time) end
  if not is_known then
    header:add_proto_expert_info(unread, "This record has a later format: upgrade dmrscope and " .. REINSTALL)
  elseif not is_whole or tvb:len() < tvb:reported_len() then
    header:add_proto_expert_info(unread, "This record is cut short")
  end

  local is_dmr = protocol == "dmr"
  local tree = is_dmr and root:add(dmr, tvb(at)) or add_protocol(header, protocol, tvb(at), protocol:upper())
  if summary then tree:append_text(", " .. summary) end
  -- The packet list needs none of the detail, unless a filter, a colour or a column asks for it.
  if is_known and root:referenced(dmr.dissector) then add_detail(tree, tvb, data, parts, by_kind, is_dmr) end
  add_findings(tree, tvb, data, parts)

  local columns = pinfo.cols
  local carried = datagram > 0 and { at = at - datagram, length = datagram } or by_kind[PART.DATAGRAM]
  if carried then
    hand_on(ip, tvb(carried.at, carried.length):tvb(), pinfo, root)
  else
    local src, dst = (text_of(data, by_kind[PART.ADDRESSES]) or ""):match("^([^\0]*)\0([^\0]*)")
    columns.protocol, columns.src, columns.dst = protocol:upper(), src or "", dst or ""
  end
  columns.info:clear_fence()
  columns.info = summary or ""
  return tvb:len()
end

-- Stock Wireshark takes our packets for data or IP. So we are shown each exported PDU first, and pass on the others.
function capture.dissector(tvb, pinfo, root)
  if find_record(tvb) then dmr.dissector:call(tvb, pinfo, root) else hand_on(exported_pdu, tvb, pinfo, root) end
  return tvb:len()
end

DissectorTable.get("wtap_encap"):add(wtap_encaps.WIRESHARK_UPPER_PDU, capture)
