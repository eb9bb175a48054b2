// The link over time, and why sessions gave no key.
import { chart } from './chart.js';
import { byId, html, note, show, table } from './dom.js';
import { fixed, milli, moment, percent, scaled, short, whole } from './words.js';

const series = [
  { title: 'Key rate', value: point => point.keyBitsPerSecond, format: value => scaled(value, 'bit/s'), tick: scaled, fromZero: true },
  { title: 'Excess noise', value: point => milli(point.excessNoise), format: value => fixed(value, 1, ' mSNU'), tick: short, fromZero: true },
  { title: 'Loss', value: point => point.lossDb, format: value => fixed(value, 2, ' dB'), tick: value => short(value, 5) },
  { title: 'Reconciliation efficiency', value: point => point.efficiency, format: percent, tick: value => short(100 * value, 5) },
];

export function showTrend({ points, causes }) {
  const width = parseFloat(getComputedStyle(byId('trend')).gridTemplateColumns.split(' ')[0]);
  show('trend', { points, width }, () => points.length === 0 ? note('No session ended in this range.') : series.map(quantity => chart(quantity,
    points.map(point => ({ time: Date.parse(point.time), value: quantity.value(point), lost: 1 - point.sessionsWithKey / point.sessions })), width)));
  show('causes', causes, () => causes.length > 0 && [
    html('h3', {}, 'Why sessions gave no key ', html('span', { class: 'muted' }, '(shaded above)')),
    table([
      ['Sessions', 'number', cause => whole(cause.sessions)],
      ['Latest reason of its kind', 'prose', cause => cause.reason],
      ['Last seen', 'wide', cause => moment(cause.last)],
    ], causes),
  ]);
}
