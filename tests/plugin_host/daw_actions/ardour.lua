-- An editor's moves inside Ardour. The test puts GIVEN in front of this.
local literal, rate, seen, messages = loadfile(GIVEN.literal)(), Session:sample_rate(), {}, {}
local function at(seconds) return Temporal.timepos_t(math.floor(seconds * rate + 0.5)) end
local function lasting(seconds) return Temporal.timecnt_t(math.floor(seconds * rate + 0.5)) end

-- Over a copy, since neither `iter` nor `front` keeps its list from being collected.
local function each(list)
  local all, index = {}, 0
  for value in list:iter() do all[#all + 1] = value end
  return function() index = index + 1 return all[index] end
end

-- A real dialog would wait for a click.
local dialogs = setmetatable({
  Message = function(_, text) return { run = function() table.insert(messages, text) end } end,
}, { __index = LuaDialog })

-- As Ardour does: the script is read without a session, and only its factory's bytecode is kept.
local function act(name, editor)
  local script = { ardour = function(about) assert(about.type == "EditorAction") end }
  assert(loadfile(GIVEN.scripts[name], "t", script))()
  load(string.dump(script.factory), name, "b", setmetatable({ LuaDialog = dialogs, Editor = editor }, { __index = _G }))()()
end

local function add_clip(track, file, offset, start, length)
  local paths = C.StringVector()
  paths:push_back(file)
  Editor:do_embed(paths, Editing.ImportSerializeFiles, Editing.ImportAsTrack, at(start - offset), ARDOUR.PluginInfo(), track)
  local region = track:playlist():top_region_at(at(start + length))
  region:trim_to(at(start), lasting(length))
  return region
end

local function select_range(track, start, stop)
  Editor:deselect_all()
  Session:locations():auto_loop_location():set(at(start), at(stop))
  Editor:access_action("Mixer", "select-none")
  for _ = 1, 5 do
    if not track:is_selected() then Editor:access_action("Editor", "select-next-route") end
  end
  assert(track:is_selected(), "the track is not selected")
  Editor:access_action("Editor", "select-loop-range")
end

-- Each track's regions, and the first channel of what it plays.
local function note(step)
  local count, tracks = GIVEN.seconds * rate, {}
  local memory = ARDOUR.DSP.DspShm(3 * count)
  for route in each(Session:get_tracks()) do
    local playlist, regions, packed = route:to_track():playlist(), {}, {}
    for region in each(playlist:region_list()) do
      table.insert(regions, {
        name = region:name(), start = region:position():samples(), samples = region:length():samples(),
        file = region:source(0):to_filesource():path(), channels = region:to_audioregion():n_channels(),
      })
    end
    playlist:to_audioplaylist():read(
      memory:to_float(0), memory:to_float(count), memory:to_float(2 * count), at(0), lasting(GIVEN.seconds), 0)
    for index, value in ipairs(memory:to_float(0):get_table(count)) do packed[index] = string.pack("f", value) end
    local path = ("%s/%s-%s.f32"):format(GIVEN.out, step, route:to_stateful():id():to_s())
    io.open(path, "wb"):write(table.concat(packed)):close()
    tracks[route:name()] = { regions = regions, sound = path, fader = route:gain_control():get_value() }
  end
  seen[step], messages = { tracks = tracks, messages = messages }, {}
end

-- After each edit Ardour's disk thread reads around the playhead, and Ardour 7.3 can crash if
-- `note` is reading the same fade.
local function locate_far_from_clips()
  local far = 600 * rate
  Session:request_locate(far, false, ARDOUR.LocateTransportDisposition.MustStop, ARDOUR.TransportRequestSource.TRS_UI)
  for _ = 1, 6000 do
    if Session:transport_sample() == far then return end
    ARDOUR.LuaAPI.usleep(10000)
  end
  error("the playhead did not move")
end

local function edit()
  locate_far_from_clips()
  local function new_track(name, channels)
    return each(Session:new_audio_track(channels, 2, nil, 1, name, -1, ARDOUR.TrackMode.Normal, false, false))()
  end
  local air, voice = new_track("Air", 2), new_track(GIVEN.dialogue_track, 1)
  local clip = add_clip(air, GIVEN.air, 2, 3, 4)
  clip:set_name(GIVEN.clip_name)
  clip:to_audioregion():set_scale_amplitude(0.5)
  clip:to_audioregion():set_fade_out_length(rate // 2)
  add_clip(voice, GIVEN.take, 2.5, 2.5, 0.9):to_audioregion():set_scale_amplitude(9)  -- hidden by the next
  add_clip(voice, GIVEN.take, 0, 0, 4):to_audioregion():set_fade_out_length(rate // 2)
  add_clip(voice, GIVEN.take, 4.5, 7, 3):to_audioregion():set_scale_amplitude(2)
  voice:gain_control():set_value(0.25, PBD.GroupControlDisposition.NoGroup)
  note("before")

  -- Until its start-up is over Ardour draws no regions, so none can really be selected.
  local regions = { regionlist = function() return air:playlist():region_list() end }
  Editor:set_loop_range(at(4), at(5), "loop")
  act("extend", { get_selection = function() return { regions = regions, time = Editor:get_selection().time } end })
  note("refused")

  select_range(air, 1, 11)
  act("extend")
  note("extended")
  Editor:undo(1)
  note("extend undone")
  Editor:redo(1)
  note("extend redone")

  select_range(voice, 3, 8)
  act("fill")
  note("filled")
  Editor:undo(1)
  note("fill undone")
  Editor:undo(1)
  note("both undone")
end

local is_done, problem = pcall(edit)
seen.problem = not is_done and tostring(problem) or ""
io.open(GIVEN.out .. "/part", "wb"):write(literal(seen)):close()
os.rename(GIVEN.out .. "/part", GIVEN.out .. "/seen")
