// The server's time. A device's own clock can be minutes out, and minutes matter here.
let aheadMs = 0;

export const setClockOffset = (ms) => (aheadMs = ms);
export const setServerTime = (isoTime) => setClockOffset(Date.parse(isoTime) - Date.now());
export const secondsUntil = (isoTime) => (Date.parse(isoTime) - Date.now() - aheadMs) / 1000;
