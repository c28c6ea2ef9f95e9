-- ardour7-lua record.lua FOLDER PORT...: records each JACK port on a track named by its number.
-- It says when it is rolling, and stops at a line on its input.
AudioEngine:set_backend("JACK", "", "")
local session = assert(create_session(arg[1], "take", 48000))
local one_port = ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1)
for number = 2, #arg do
	local track = session:new_midi_track(
		one_port, one_port, true, ARDOUR.PluginInfo(), nil, nil, 1, "track" .. (number - 2) .. "x",
		ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true
	):front()
	track:input():midi(0):disconnect_all()
	assert(track:input():midi(0):connect(arg[number]) == 0)
	track:rec_enable_control():set_value(1, PBD.GroupControlDisposition.NoGroup)
end
sleep(1)
session:maybe_enable_record(false)
session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
repeat sleep(0.1) until session:actively_recording() and session:transport_sample() > 24000
print("rolling")
io.stdout:flush()
io.read()
session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
repeat sleep(0.1) until not session:transport_rolling()
sleep(2)
session:save_state("", false, false, false, false, false)
close_session()
quit()
