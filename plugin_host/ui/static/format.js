// Times and descriptors as text.

const two = (number) => String(number).padStart(2, "0");

/** The label of the picture frame showing at that time, as plugin_host/base/timecode.py gives it. */
export function timecode(seconds, { fps, nominal, dropped }) {
  let frame = Math.floor((seconds + 1 / 16000) * fps);
  const shortMinute = 60 * nominal - dropped;
  const tenMinutes = 10 * shortMinute + dropped;
  const minutesIn = Math.floor(Math.max(0, (frame % tenMinutes) - dropped) / shortMinute);
  frame += dropped * (9 * Math.floor(frame / tenMinutes) + minutesIn);
  const whole = Math.floor(frame / nominal);
  const clockFace = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return clockFace.map(two).join(":") + (dropped ? ";" : ":") + two(frame % nominal);
}

/** The time of a timecode, given as its whole seconds and frames. A dropped label means the next. */
export function secondsAt(whole, frames, { fps, nominal, dropped }) {
  const minutes = Math.floor(whole / 60);
  const first = minutes % 10 && !(whole % 60) ? dropped : 0;
  const labels = whole * nominal + Math.max(frames, first);
  return (labels - dropped * (minutes - Math.floor(minutes / 10))) / fps;
}

export function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals));
  const minutes = Math.floor(rounded / 60);
  const lead = minutes >= 60 ? `${Math.floor(minutes / 60)}:${two(minutes % 60)}` : minutes;
  return `${lead}:${(rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
}

/** A time from the session's start, as its ruler has it. */
export function sessionTime(session, seconds, decimals = 2) {
  const time = session.start + seconds;
  return session.rate ? timecode(time, session.rate) : clock(time, decimals);
}

export const short = (number, decimals = 3) => String(Number(number.toFixed(decimals)));

export function quantity(value, unit) {
  if (unit === "Hz")
    return value >= 1000 ? `${(value / 1000).toFixed(2)} kHz` : `${value.toFixed(0)} Hz`;
  return unit ? `${value.toFixed(1)} ${unit}` : value.toFixed(2);
}

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** The smallest round number of seconds that is no less than `least`. */
export function timeStep(least) {
  const steps = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200];
  return steps.find((step) => step >= least) ?? 21600;
}
