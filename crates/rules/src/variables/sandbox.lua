-- The world of a Snort 3 configuration, in place of Snort's and LuaJIT's. `include` is given.
-- `stop` ends a run that asks for something which only its sensor knows.
local stop = ...

local function unknown(name)
    local function ask(_, key) stop(type(key) == 'string' and name .. '.' .. key or name) end
    return setmetatable({}, { __index = ask, __call = ask })
end

dofile, unpack = include, table.unpack
local function nothing() end
print, warn, snort_whitelist_append, snort_whitelist_add_prefix = nothing, nothing, nothing, nothing
io, ffi, jit, package = unknown('io'), unknown('ffi'), unknown('jit'), unknown('package')
load, loadfile, collectgarbage = unknown('load'), unknown('loadfile'), unknown('collectgarbage')
math.random, get_module_version = unknown('math.random'), unknown('get_module_version')

os = unknown('os')
function os.getenv(name)
    -- Older configurations find their stock files through this. An include then looks beside its own file.
    if name == 'SNORT_LUA_PATH' or name == 'LUA_PATH' then return '.' end
    stop('the environment variable ' .. tostring(name))
end

function require(name)
    -- This module of older versions only checks the others.
    if name ~= 'snort_config' then return include(name:gsub('%.', '/') .. '.lua') end
end

setmetatable(_G, {
    __index = function(_, name)
        if type(name) == 'string' and (name:find('^SNORT_.*VERSION') or name == 'SNORT_BUILD') then stop(name) end
    end,
})
