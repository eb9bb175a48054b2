// Amounts as a person would say them. A missing value is a dash.

const known = format => (value, ...rest) => Number.isFinite(value) ? format(value, ...rest).replace(/^-/, '−') : '–';

export const short = known((value, digits = 3) => String(Number(value.toPrecision(digits))));
export const fixed = known((value, decimals, unit = '') => `${value.toFixed(decimals)}${unit}`);
export const whole = known(value => Math.round(value).toLocaleString('en'));
export const percent = known(share => `${(100 * share).toFixed(1)} %`);
export const milli = value => value === null ? null : 1000 * value;
export const sentence = text => text.charAt(0).toUpperCase() + text.slice(1);

export const scaled = known((value, unit = '') => {
  const thousands = Math.min(4, Math.max(0, Math.floor(Math.log10(Math.abs(value) / 0.9995) / 3)));
  return `${short(value / 1000 ** thousands)} ${['', 'k', 'M', 'G', 'T'][thousands]}${unit}`.trim();
});

export const bits = value => scaled(value, 'bit');

export const duration = known(seconds =>
  seconds < 0.9995 ? `${Math.round(1000 * Math.max(0, seconds))} ms`
    : seconds < 120 ? `${short(seconds)} s`
      : seconds < 7200 ? `${Math.round(seconds / 60)} min`
        : seconds < 172800 ? `${short(seconds / 3600, 2)} h` : `${short(seconds / 86400, 2)} days`);

export const since = (time, now) => duration(Math.max(1, Math.round((new Date(now) - new Date(time)) / 1000)));
export const day = time => new Date(time).toLocaleDateString('en-GB', { weekday: 'short', day: 'numeric', month: 'short' }).replace(',', '');
export const clock = time => new Date(time).toLocaleTimeString('en-GB');
export const moment = time => `${day(time)} ${clock(time)}`;
export const outcomes = { 'key': 'Key', 'no-key': 'No key', 'aborted': 'Aborted' };
