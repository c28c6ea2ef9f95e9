-- ardour7-lua open_take.lua FOLDER: makes a session, or prints the notes and pedal that it holds.
local function ticks(beats)
	local whole, rest = beats:str():match("(%d+):(%d+)")
	return math.floor(whole * 1920 + rest)
end

AudioEngine:set_backend("JACK", "", "")
if not io.open(arg[1] .. "/takes.ardour") then
	assert(create_session(arg[1], "takes", 48000)):save_state("", false, false, false, false, false)
else
	assert(load_session(arg[1], "takes"))
	local pedal = Evoral.Parameter(ARDOUR.AutomationType.MidiCCAutomation, 0, 64)
	for _, region in ARDOUR.RegionFactory.regions():iter() do
		local midi = region:to_midiregion()
		for note in ARDOUR.LuaAPI.note_list(midi:model()):iter() do
			local start, length = ticks(note:time()), ticks(note:length())
			print("found", region:name(), "note", start, start + length, note:note(), note:velocity())
		end
		for point in midi:control(pedal, false):list():events():iter() do
			print("found", region:name(), "pedal", point.when:ticks(), math.floor(point.value))
		end
	end
end
close_session()
quit()
