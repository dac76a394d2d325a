-- Has wrk send the requests in a file, one after another. A zero byte ends each.
-- The second argument, from 0 to 1, says how far into the file to begin.
local requests, last = {}, 0

function init(arguments)
  for request in assert(io.open(arguments[1], "rb")):read("*a"):gmatch("(%Z+)%z") do
    requests[#requests + 1] = request
  end
  last = math.floor(#requests * tonumber(arguments[2]))
end

function request()
  last = last % #requests + 1
  return requests[last]
end
