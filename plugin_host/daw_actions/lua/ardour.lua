local rate, selection = Session:sample_rate(), Editor:get_selection()
local LONGEST_FADE_S, FULL_GAIN = 10, 0.999

-- Over a copy, since neither `iter` nor `front` keeps its list from being collected.
local function each(list)
  local all, index = {}, 0
  for value in list:iter() do all[#all + 1] = value end
  return function() index = index + 1 return all[index] end
end

local function samples(seconds) return math.floor(seconds * rate + 0.5) end
local function span_of(region)
  return region:position():samples() / rate, (region:position():samples() + region:length():samples()) / rate
end

local function show(text, kind)
  local markup = text:gsub("[&<>]", { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" })
  LuaDialog.Message(TITLE, markup, LuaDialog.MessageType[kind], LuaDialog.ButtonType.Close):run()
end

local function tone_track(track)
  local route = Session:route_by_name(TONE_TRACK:format(track:name()))
  if not route:isnil() and not route:to_track():isnil() then return route:to_track() end
end

local function is_covered(region, playlist)
  local first, length = region:position():samples(), region:length():samples()
  for _, inward in ipairs { 0, length // 2, length - 1 } do
    local top = playlist:top_unmuted_region_at(Temporal.timepos_t(first + inward))
    if top:isnil() or top == region or not top:opaque() then return false end
  end
  return true
end

local function sounding_regions(track)
  local regions = {}
  if not track then return regions end
  for region in each(track:playlist():region_list()) do
    if not (region:to_audioregion():isnil() or region:muted() or is_covered(region, track:playlist())) then
      regions[#regions + 1] = region
    end
  end
  return regions
end

-- Ardour 7 does not tell a fade's length, so compare what the track plays with the bare region.
local function fade_of(region, is_out)
  local length, audio = region:length():samples(), region:to_audioregion()
  local count = math.min(length, LONGEST_FADE_S * rate)
  local first, memory = is_out and length - count or 0, ARDOUR.DSP.DspShm(3 * count)
  region:playlist():to_audioplaylist():read(
    memory:to_float(0), memory:to_float(count), memory:to_float(2 * count),
    Temporal.timepos_t(region:position():samples() + first), Temporal.timecnt_t(count), 0)
  audio:to_readable():read(memory:to_float(count), first, count, 0)
  local values, scale, gains = memory:to_float(0):array(), audio:scale_amplitude(), {}
  for inward = 1, count do
    local at = is_out and count + 1 - inward or inward
    local bare = values[count + at] * scale
    gains[inward] = bare ~= 0 and values[at] / bare or gains[inward - 1] or 0
    if gains[inward] > FULL_GAIN then return { inward / rate, gains[(inward + 1) // 2] } end
  end
end

local function describe(region, track, number, request)
  local audio, files, start_s, end_s = region:to_audioregion(), {}, span_of(region)
  for channel = 0, audio:n_channels() - 1 do
    local source = region:source(channel):to_filesource()
    if not source:isnil() then files[#files + 1] = { path = source:path(), channel = source:channel() } end
  end
  local envelope, has_envelope = audio:envelope(), false
  for point in each(envelope:events()) do has_envelope = has_envelope or point.value ~= 1 end
  local meets = ACTION == "fill" and end_s > request.start_s - 1 and start_s < request.end_s + 1
  return {
    number = number, name = region:name(), track = track:presentation_info_ptr():order(),
    start_s = start_s, length_s = end_s - start_s, files = files, offset_s = region:start():samples() / rate,
    gain = audio:scale_amplitude(), fader = track:gain_control():get_value(),
    fade_in = meets and fade_of(region, false) or nil, fade_out = meets and fade_of(region, true) or nil,
    has_effects = audio:envelope_active() and has_envelope,
  }
end

local function new_tone_track(dialogue)
  local is_needed, no_group = pcall(ARDOUR.RouteGroup)  -- later versions take that in place of nil
  local track = each(Session:new_audio_track(
    dialogue:n_inputs():n_audio(), dialogue:n_outputs():n_audio(), is_needed and no_group or nil, 1,
    TONE_TRACK:format(dialogue:name()), dialogue:presentation_info_ptr():order() + 1,
    ARDOUR.TrackMode.Normal, false, false))()
  for _, name in ipairs { "gain_control", "trim_control", "pan_azimuth_control" } do
    local from, to = dialogue[name](dialogue), track[name](track)
    if not from:isnil() and not to:isnil() then to:set_value(from:get_value(), PBD.GroupControlDisposition.NoGroup) end
  end
  return track
end

-- Importing copies the file into the session. It is an undo step of its own, so that is taken back.
local function import(file, track)
  local known, paths = {}, C.StringVector()
  for region in each(track:playlist():region_list()) do known[region:to_stateful():id():to_s()] = true end
  paths:push_back(file)
  Editor:do_import(
    paths, Editing.ImportSerializeFiles, Editing.ImportAsTrack, ARDOUR.SrcQuality.SrcBest,
    ARDOUR.MidiTrackNameSource.SMFTrackName, ARDOUR.MidiTempoMapDisposition.SMFTempoIgnore,
    Temporal.timepos_t(0), ARDOUR.PluginInfo(), track, false)
  for region in each(track:playlist():region_list()) do
    if not known[region:to_stateful():id():to_s()] then
      Editor:undo(1)
      return region
    end
  end
end

local function place(new, whole, clip, playlist)
  local region = ARDOUR.RegionFactory.clone_region(whole, true, false)
  local audio, clip_audio = region:to_audioregion(), clip:to_audioregion()
  region:set_name(new.name)
  region:trim_to(Temporal.timepos_t(samples(new.offset_s)), Temporal.timecnt_t(samples(new.length_s)))
  for side, length_s in pairs { ["in"] = new.fade_in_s, out = new.fade_out_s } do
    audio["set_fade_" .. side .. "_shape"](audio, ARDOUR.FadeShape[new.is_linear and "FadeLinear" or "FadeConstantPower"])
    audio["set_fade_" .. side .. "_length"](audio, samples(length_s))
    audio["set_fade_" .. side .. "_active"](audio, length_s > 0)
  end
  if ACTION == "extend" then audio:set_scale_amplitude(clip_audio:scale_amplitude()) end
  playlist:to_stateful():clear_changes()
  playlist:add_region(region, Temporal.timepos_t(samples(new.start_s)), 1, false)
  Session:add_stateful_diff_command(playlist:to_statefuldestructible())
  if new.joins then  -- the upper region's fade fades the lower one too
    clip:to_stateful():clear_changes()
    clip_audio[new.joins == "end" and "set_fade_out_active" or "set_fade_in_active"](clip_audio, false)
    Session:add_stateful_diff_command(clip:to_statefuldestructible())
  end
end

if not io then
  return show("Ardour's sandbox keeps scripts from starting grainwalk. Turn it off in the preferences.", "Error")
end

-- Selecting a region clears the range, so the loop or the punch range then stands for it.
local request = { start_s = 0, end_s = 0, clips = {}, filled = {}, folder = Session:path(), sample_rate = rate }
local range = Session:locations():auto_loop_location() or Session:locations():auto_punch_location()
if not selection.time:empty() then
  request.start_s, request.end_s = selection.time:start_sample() / rate, selection.time:end_sample() / rate
elseif range and not selection.regions:regionlist():empty() then
  request.start_s, request.end_s = range:start():samples() / rate, range:_end():samples() / rate
end

local selected, regions, tracks = {}, {}, {}
for region in each(selection.regions:regionlist()) do selected[region:to_stateful():id():to_s()] = true end
for route in each(Session:get_tracks()) do
  local track, is_chosen = route:to_track(), route:is_selected() and not next(selected)
  for region in each(track:playlist():region_list()) do is_chosen = is_chosen or selected[region:to_stateful():id():to_s()] end
  for _, region in ipairs(sounding_regions(is_chosen and track)) do
    local number = #regions + 1
    regions[number], tracks[number] = region, track
    request.clips[number] = describe(region, track, number, request)
    request.clips[number].is_selected = selected[region:to_stateful():id():to_s()]
  end
  for _, region in ipairs(sounding_regions(is_chosen and tone_track(track))) do
    table.insert(request.filled, { span_of(region) })
  end
end

local reply = ask(request, function(command)
  local pipe = io.popen(command)
  if not pipe then return end
  local output = pipe:read("a")
  pipe:close()
  return output
end)
if reply.error then return show(reply.error, "Error") end

local imported, is_whole = {}, true
for _, new in ipairs(reply.placements) do
  new.track = tracks[new.beside]
  if ACTION == "fill" then new.track = tone_track(new.track) or new_tone_track(new.track) end
  imported[new.file] = imported[new.file] or is_whole and import(new.file, new.track)
  is_whole = is_whole and imported[new.file]
  os.remove(new.file)
end
if not is_whole then return show("The import was stopped or failed, so nothing was placed. See Ardour's log.", "Error") end
Session:begin_reversible_command(TITLE)
for _, new in ipairs(reply.placements) do place(new, imported[new.file], regions[new.beside], new.track:playlist()) end
Session:commit_reversible_command(nil)
if reply.message then show(reply.message, "Warning") end
