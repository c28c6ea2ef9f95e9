// An instrument's voice, reverb, volume and tuning. They are sent at once, and not saved.

import { act } from "../changes.js";
import { h } from "../dom.js";
import { card, field, numbers, select } from "../parts/controls.js";
import { isLive, own, region, state, watch } from "../store.js";

const VOLUME_PAUSE_MS = 80;

function volumeSlider(sent, send) {
  const reading = h("output.reading.unknown", { "aria-live": "off" }, "As it is");
  const show = (volume) => {
    reading.textContent = slider.value = volume;
    reading.classList.remove("unknown");
  };
  let timer = null;
  // Heard while it moves, but not with every pixel.
  const oninput = () => {
    show(slider.value);
    timer ??= setTimeout(() => ((timer = null), send(slider.value)), VOLUME_PAUSE_MS);
  };
  const slider = h("input", { type: "range", min: 0, max: 127, value: 127, oninput });
  watch(slider, sent, (volume) => volume && document.activeElement !== slider && show(volume));
  return field("Volume", slider, reading);
}

export function soundCard({ name, profile }, withVoice) {
  const sent = (setting) => own(state.sounds, name)?.[setting];
  const send = (setting) => (value) => {
    const channel = state.setup.routes.find((route) => isLive(route) && route.to.includes(name))?.channel ?? 1;
    return value && act("sound", { port: name, setting, value, channel });
  };
  const choice = (label, setting, options) => options.length > 0 &&
    region(h("div"), () => sent(setting), (value) =>
      field(label, select([...(value ? [] : [[undefined, "As it is"]]), ...options], value, send(setting))));
  const pitches = profile.hertz ? numbers(...profile.hertz).map((hertz) => [`${hertz}Hz`, `${hertz} Hz`]) : [];
  return card(profile.title, h("span.hint", null, name),
    withVoice && choice("Voice", "voice", profile.voices),
    h("div.pair", null, choice("Reverb", "reverb", profile.reverbs), choice("Tuning", "tune", pitches)),
    profile.volume && volumeSlider(() => sent("volume"), send("volume")));
}
