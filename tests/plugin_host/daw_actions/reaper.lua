-- A stand-in for REAPER: lua reaper.lua PROJECT.lua SCRIPT.lua. It has only the calls and keys that
-- the API reference of 7.78 lists, refuses edits outside an undo block, and prints the project.
local project = dofile(arg[1])
local ITEM = {
  B_MUTE = 0, B_LOOPSRC = 1, B_UISEL = 0, D_VOL = 1, D_POSITION = 0, D_LENGTH = 0, C_LANEPLAYS = 0,
  I_FIXEDLANE = 0, D_FADEINLEN = 0, D_FADEOUTLEN = 0, D_FADEINDIR = 0, D_FADEOUTDIR = 0,
  D_FADEINLEN_AUTO = 0, D_FADEOUTLEN_AUTO = 0, C_FADEINSHAPE = 1, C_FADEOUTSHAPE = 1,
}
local TAKE = {
  D_STARTOFFS = 0, D_VOL = 1, D_PAN = 0, D_PANLAW = -1, D_PLAYRATE = 1, D_PITCH = 0, B_PPITCH = 1,
  I_CHANMODE = 0, I_PITCHMODE = -1,
}
local TRACK = { D_VOL = 1, D_PAN = 0, I_NCHAN = 2, I_FOLDERDEPTH = 0, I_FREEMODE = 0, I_SELECTED = 0 }
local undo_steps, messages, is_in_block = {}, {}, false

local function editing() assert(is_in_block, "an edit outside an undo block") end
local function getter(keys)
  return function(object, key) assert(keys[key], key) return (object[key] or keys[key]) + 0.0 end
end
local function setter(keys)
  return function(object, key, value)
    editing()
    assert(keys[key] and type(value) == "number", key)
    object[key] = value
    return true
  end
end
local function name(object, key, text, is_set)
  assert(key == "P_NAME" and type(text) == "string")
  if is_set then editing() object.name = text end
  return true, object.name or ""
end
local function where(list, object)
  for index, each in ipairs(list) do if each == object then return index end end
end
local function selected(kind)
  local found = { items = {}, tracks = {} }
  for _, track in ipairs(project.tracks) do
    if track.I_SELECTED == 1 then table.insert(found.tracks, track) end
    for _, item in ipairs(track.items) do
      if item.B_UISEL == 1 then table.insert(found.items, item) end
    end
  end
  return found[kind]
end

-- No shell: words end at a space, or at the quote with which they began.
local function execute(line, timeout)
  assert(timeout == 0)
  local words = {}
  while line:find("%S") do
    local _, word, rest = line:match("^%s*([\"'`])(.-)%1(.*)")
    if not word then word, rest = line:match("^%s*(%S+)(.*)") end
    words[#words + 1], line = "'" .. word:gsub("'", "'\\''") .. "'", rest
  end
  local pipe = io.popen(table.concat(words, " "))
  local output = pipe:read("a")
  local _, _, status = pipe:close()
  return status ~= 127 and status .. "\n" .. output or nil
end

reaper = {
  GetProjectPath = function() return project.media end,
  GetSet_LoopTimeRange2 = function(_, is_set, is_loop, ...)
    assert(is_set == false and is_loop == false and select("#", ...) == 3)
    return project.selection[1] + 0.0, project.selection[2] + 0.0
  end,
  CountTracks = function() return #project.tracks end,
  GetTrack = function(_, index) return project.tracks[index + 1] end,
  CountSelectedTracks = function() return #selected("tracks") end,
  GetSelectedTrack = function(_, index) return selected("tracks")[index + 1] end,
  CountSelectedMediaItems = function() return #selected("items") end,
  GetSelectedMediaItem = function(_, index) return selected("items")[index + 1] end,
  IsMediaItemSelected = function(item) return item.B_UISEL == 1 end,
  CountTrackMediaItems = function(track) return #track.items end,
  GetTrackMediaItem = function(track, index) return track.items[index + 1] end,
  GetMediaItem_Track = function(item)
    for _, track in ipairs(project.tracks) do if where(track.items, item) then return track end end
  end,
  GetMediaTrackInfo_Value = function(track, key)
    return key == "IP_TRACKNUMBER" and where(project.tracks, track) + 0.0 or getter(TRACK)(track, key)
  end,
  SetMediaTrackInfo_Value = setter(TRACK),
  GetMediaItemInfo_Value = getter(ITEM),
  SetMediaItemInfo_Value = setter(ITEM),
  GetMediaItemTakeInfo_Value = getter(TAKE),
  SetMediaItemTakeInfo_Value = setter(TAKE),
  GetSetMediaTrackInfo_String = name,
  GetSetMediaItemTakeInfo_String = name,
  GetActiveTake = function(item) return item.take end,
  GetTakeName = function(take) return take.name end,
  TakeIsMIDI = function(take) return take.is_midi == true end,
  TakeFX_GetCount = function(take) return take.effects or 0 end,
  CountTakeEnvelopes = function() return 0 end,
  GetTakeNumStretchMarkers = function() return 0 end,
  GetMediaItemTake_Source = function(take) return take.source end,
  GetMediaSourceParent = function(source) return source.parent end,
  GetMediaSourceFileName = function(source) return source.path or "" end,
  PCM_Source_CreateFromFile = function(path) assert(io.open(path)):close() return { path = path } end,
  PCM_Source_BuildPeaks = function(source, mode)
    source.has_peaks = mode == 2
    return mode == 0 and 1 or 0
  end,
  SetMediaItemTake_Source = function(take, source) editing() take.source = source end,
  InsertTrackAtIndex = function(index) editing() table.insert(project.tracks, index + 1, { items = {} }) end,
  AddMediaItemToTrack = function(track)
    editing()
    table.insert(track.items, {})
    return track.items[#track.items]
  end,
  AddTakeToMediaItem = function(item) editing() item.take = {} return item.take end,
  Undo_BeginBlock = function() is_in_block = true end,
  Undo_EndBlock = function(title, flags)
    editing()
    assert(flags == -1)
    is_in_block, undo_steps[#undo_steps + 1] = false, title
  end,
  UpdateArrange = function() end,
  ShowMessageBox = function(text, title, kind) assert(title and kind == 0) table.insert(messages, text) end,
  ExecProcess = execute,
}

dofile(arg[2])
assert(not is_in_block, "an undo block is left open")
print(dofile((arg[0]:gsub("reaper.lua$", "literal.lua"))) {
  tracks = project.tracks, undo_steps = undo_steps, messages = messages,
})
