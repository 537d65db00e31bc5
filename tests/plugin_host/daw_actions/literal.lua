-- A Lua value as Python would write it.
local function literal(value)
  if type(value) == "string" then
    return "'" .. value:gsub("[%c'\\]", function(c) return ("\\x%02x"):format(c:byte()) end) .. "'"
  elseif type(value) == "boolean" then
    return value and "True" or "False"
  elseif type(value) ~= "table" then
    return ("%.17g"):format(value)
  end
  local parts, is_list = {}, value[1] ~= nil or next(value) == nil
  for key, each in (is_list and ipairs or pairs)(value) do
    parts[#parts + 1] = (is_list and "" or literal(key) .. ":") .. literal(each)
  end
  return (is_list and "[%s]" or "{%s}"):format(table.concat(parts, ","))
end
return literal
