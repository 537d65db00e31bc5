
local TONE_TRACK = "%s room tone"
local REINSTALL = "Run `grainwalk install " .. DAW .. "` again."

local function json(value)
  if type(value) == "string" then
    return '"' .. value:gsub('[\0-\31"\\]', function(c) return ("\\u%04x"):format(c:byte()) end) .. '"'
  elseif math.type(value) == "float" then
    return (("%.17g"):format(value):gsub(",", "."))  -- a DAW may have set a decimal comma
  elseif type(value) ~= "table" then
    return tostring(value)
  end
  local parts, is_list = {}, value[1] ~= nil or next(value) == nil
  for key, each in (is_list and ipairs or pairs)(value) do
    parts[#parts + 1] = (is_list and "" or json(key) .. ":") .. json(each)
  end
  return (is_list and "[%s]" or "{%s}"):format(table.concat(parts, ","))
end

-- Returns `placements` and perhaps a `message`, or an `error`. `run` gives a command's output.
local function ask(request, run)
  request.action = ACTION
  local token = ("%d-%d"):format(os.time(), math.random(1 << 30))
  local path = REQUEST_FILE:format(token)
  local file, problem = io.open(path, "wb")
  if not file then return { error = problem .. ". " .. REINSTALL } end
  file:write(json(request))
  file:close()
  local output = run(COMMAND:format(token)) or ""
  os.remove(path)
  local reply = load("return " .. (output:match("\n" .. REPLY_MARK .. "([^\r\n]*)") or "?"), "", "t", {})
  if reply then return reply() end
  local last_line = output:match("([^\r\n]*)%s*$")
  return { error = ("grainwalk did not run, and may have been moved. %s\n\n%s"):format(REINSTALL, last_line) }
end
