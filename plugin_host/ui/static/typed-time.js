// Times as an editor types them on a keypad.

import { secondsAt, sessionTime, timecode } from "./format.js";
import { store } from "./store.js";

const fieldsOf = (digits) => digits.padStart(8, "0").match(/../g);

function framesIn(digits, { nominal }) {
  if (digits.length <= 2) return Number(digits);
  const [hours, minutes, seconds, frames] = fieldsOf(digits).map(Number);
  return ((hours * 60 + minutes) * 60 + seconds) * nominal + frames;
}

/**
 * What to send for text typed over the time `current`, in seconds from the session's start.
 *
 * Five to eight digits replace the end of its timecode. "+10" is ten frames later, "-100" a second
 * earlier, and "+2.5s" counts seconds. Anything else is for the server to read.
 */
export function typedTime(typed, current) {
  const { session } = store;
  const [text, { rate }] = [typed.trim(), session];
  const [, sign, amount, unit] = text.match(/^([-+])\s*([\d:;.]+)\s*(s?)$/) ?? [];
  if (sign) {
    const digits = amount.replace(/[:;]/g, "");
    const isFrames = rate && !unit && /^\d{1,8}$/.test(digits);
    const seconds = isFrames ? framesIn(digits, rate) / rate.fps : Number(amount);
    const time = current + (sign === "-" ? -seconds : seconds);
    if (Number.isNaN(time)) return text;
    return isFrames && session.start + time >= 0 ? timecode(session.start + time, rate) : time;
  }
  if (!rate || !/^\d{5,8}$/.test(text)) return text;
  const before = sessionTime(session, current).replace(/\D/g, "");
  return fieldsOf(before.slice(0, 8 - text.length) + text).join(":");
}

/** The same in seconds from the session's start, for the playhead. NaN if it is no time. */
export function typedSeconds(typed, current) {
  const { rate, start } = store.session;
  const time = typedTime(typed, current);
  if (typeof time === "number") return time;
  const parts = time.split(/[:;]/).map((part) => (part.trim() ? Number(part) : NaN));
  if (parts.length < 4) {
    const seconds = parts.reduce((sum, part) => 60 * sum + part, 0);
    return rate ? seconds : seconds - start;
  }
  const [hours, minutes, seconds, frames] = parts;
  if (!rate || parts.length > 4 || minutes > 59 || seconds > 59 || frames >= rate.nominal) return NaN;
  return secondsAt(3600 * hours + 60 * minutes + seconds, frames, rate) - start;
}
