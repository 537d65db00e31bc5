local item_value, take_value = reaper.GetMediaItemInfo_Value, reaper.GetMediaItemTakeInfo_Value
local set_item, set_take = reaper.SetMediaItemInfo_Value, reaper.SetMediaItemTakeInfo_Value
local track_value, set_track = reaper.GetMediaTrackInfo_Value, reaper.SetMediaTrackInfo_Value
local LINEAR, EQUAL_POWER, FIXED_LANES = 0, 1, 2
local MIDDLE_OF_SHAPE = { [0] = 0.5, 0.75, 0.25, 0.94, 0.06 }  -- the rest are S-curves

local function number_of(track) return math.floor(track_value(track, "IP_TRACKNUMBER")) end
local function has_lanes(track) return track_value(track, "I_FREEMODE") == FIXED_LANES end
local function name_of(track) return select(2, reaper.GetSetMediaTrackInfo_String(track, "P_NAME", "", false)) end

local function tone_name(track)
  return TONE_TRACK:format(name_of(track) ~= "" and name_of(track) or "Track " .. number_of(track))
end

local function tone_track(track)
  for index = 0, reaper.CountTracks(0) - 1 do
    if name_of(reaper.GetTrack(0, index)) == tone_name(track) then return reaper.GetTrack(0, index) end
  end
end

local function sounding_items(track)
  local items = {}
  for index = 0, track and reaper.CountTrackMediaItems(track) - 1 or -1 do
    local item = reaper.GetTrackMediaItem(track, index)
    local take = reaper.GetActiveTake(item)
    local lane = item_value(item, "C_LANEPLAYS")  -- below 0: hidden, since the track lost its lanes
    local plays = lane > 0 or lane == 0 and not has_lanes(track)
    if take and plays and not reaper.TakeIsMIDI(take) and item_value(item, "B_MUTE") == 0 then
      items[#items + 1] = item
    end
  end
  return items
end

local function fade_of(item, side)
  local automatic = item_value(item, "D_FADE" .. side .. "LEN_AUTO")
  local length = automatic > 0 and automatic or item_value(item, "D_FADE" .. side .. "LEN")
  return { length, MIDDLE_OF_SHAPE[item_value(item, "C_FADE" .. side .. "SHAPE")] or 0.5 }
end

local function describe(item, track, number)
  local take = reaper.GetActiveTake(item)
  local source, speed = reaper.GetMediaItemTake_Source(take), take_value(take, "D_PLAYRATE")
  local path = reaper.GetMediaSourceFileName(source, "")
  return {
    number = number, name = reaper.GetTakeName(take), track = number_of(track),
    start_s = item_value(item, "D_POSITION"), length_s = item_value(item, "D_LENGTH"),
    files = { { path = path } }, offset_s = take_value(take, "D_STARTOFFS"),
    is_selected = reaper.IsMediaItemSelected(item),
    gain = item_value(item, "D_VOL") * take_value(take, "D_VOL"), fader = track_value(track, "D_VOL"),
    fade_in = fade_of(item, "IN"), fade_out = fade_of(item, "OUT"), speed = speed,
    pitch = 2 ^ (take_value(take, "D_PITCH") / 12) * (take_value(take, "B_PPITCH") == 0 and speed or 1),
    channel_mode = math.floor(take_value(take, "I_CHANMODE")), loops = item_value(item, "B_LOOPSRC") ~= 0,
    is_plain = path ~= "" and not reaper.GetMediaSourceParent(source) and reaper.GetTakeNumStretchMarkers(take) == 0,
    has_effects = reaper.TakeFX_GetCount(take) + reaper.CountTakeEnvelopes(take) > 0,
  }
end

local function chosen_tracks()
  local tracks, seen = {}, {}
  for index = 0, reaper.CountSelectedMediaItems(0) - 1 do
    local track = reaper.GetMediaItem_Track(reaper.GetSelectedMediaItem(0, index))
    if not seen[track] then tracks[#tracks + 1], seen[track] = track, true end
  end
  if #tracks > 0 then return tracks end
  for index = 0, reaper.CountSelectedTracks(0) - 1 do tracks[index + 1] = reaper.GetSelectedTrack(0, index) end
  return tracks
end

-- Under the dialogue's, and in its folder.
local function new_tone_track(dialogue)
  local depth = track_value(dialogue, "I_FOLDERDEPTH")
  local index = number_of(dialogue) - (depth > 0 and 1 or 0)
  reaper.InsertTrackAtIndex(index, false)
  local track = reaper.GetTrack(0, index)
  reaper.GetSetMediaTrackInfo_String(track, "P_NAME", tone_name(dialogue), true)
  for _, key in ipairs { "D_VOL", "D_PAN", "I_NCHAN" } do set_track(track, key, track_value(dialogue, key)) end
  if depth < 0 then
    set_track(dialogue, "I_FOLDERDEPTH", 0)
    set_track(track, "I_FOLDERDEPTH", depth)
  end
  return track
end

local function set_fade(item, side, length, is_linear)
  set_item(item, "D_FADE" .. side .. "LEN", length)
  set_item(item, "D_FADE" .. side .. "LEN_AUTO", 0)
  set_item(item, "D_FADE" .. side .. "DIR", 0)
  set_item(item, "C_FADE" .. side .. "SHAPE", is_linear and LINEAR or EQUAL_POWER)
end

local function place(new, clip)
  local track, clip_take = reaper.GetMediaItem_Track(clip), reaper.GetActiveTake(clip)
  if ACTION == "fill" then track = tone_track(track) or new_tone_track(track) end
  local item, source = reaper.AddMediaItemToTrack(track), reaper.PCM_Source_CreateFromFile(new.file)
  local take = reaper.AddTakeToMediaItem(item)
  if reaper.PCM_Source_BuildPeaks(source, 0) ~= 0 then
    while reaper.PCM_Source_BuildPeaks(source, 1) ~= 0 do end
    reaper.PCM_Source_BuildPeaks(source, 2)
  end
  reaper.SetMediaItemTake_Source(take, source)
  reaper.GetSetMediaItemTakeInfo_String(take, "P_NAME", new.name, true)
  set_take(take, "D_STARTOFFS", new.offset_s)
  set_take(take, "D_PAN", take_value(clip_take, "D_PAN"))
  set_item(item, "D_POSITION", new.start_s)
  set_item(item, "D_LENGTH", new.length_s)
  set_item(item, "B_LOOPSRC", 0)
  set_fade(item, "IN", new.fade_in_s, new.is_linear)
  set_fade(item, "OUT", new.fade_out_s, new.is_linear)
  if ACTION == "fill" then return end
  for _, key in ipairs { "D_VOL", "D_PANLAW", "D_PLAYRATE", "D_PITCH", "B_PPITCH", "I_PITCHMODE" } do
    set_take(take, key, take_value(clip_take, key))
  end
  set_item(item, "D_VOL", item_value(clip, "D_VOL"))
  if has_lanes(track) then set_item(item, "I_FIXEDLANE", item_value(clip, "I_FIXEDLANE")) end
  if new.joins == "end" then set_fade(clip, "OUT", new.fade_in_s, new.is_linear) end
  if new.joins == "start" then set_fade(clip, "IN", new.fade_out_s, new.is_linear) end
end

local request, items = { clips = {}, filled = {}, folder = reaper.GetProjectPath("") }, {}
request.start_s, request.end_s = reaper.GetSet_LoopTimeRange2(0, false, false, 0, 0, false)
for _, track in ipairs(chosen_tracks()) do
  for _, item in ipairs(sounding_items(track)) do
    items[#items + 1] = item
    request.clips[#items] = describe(item, track, #items)
  end
  for _, item in ipairs(sounding_items(tone_track(track))) do
    local start = item_value(item, "D_POSITION")
    table.insert(request.filled, { start, start + item_value(item, "D_LENGTH") })
  end
end

local reply = ask(request, function(command) return reaper.ExecProcess(command, 0) end)
if reply.placements then
  reaper.Undo_BeginBlock()
  for _, new in ipairs(reply.placements) do place(new, items[new.beside]) end
  reaper.Undo_EndBlock(TITLE, -1)
  reaper.UpdateArrange()
end
if reply.error or reply.message then reaper.ShowMessageBox(reply.error or reply.message, TITLE, 0) end
