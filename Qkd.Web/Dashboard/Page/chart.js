// A line chart over time, drawn at its width in pixels so that its text stays readable on a phone.
import { html, svg } from './dom.js';
import { clock, day, moment } from './words.js';

const height = 132, left = 46, right = 8, top = 8, bottom = 22;
const second = 1000, minute = 60 * second, hour = 60 * minute, oneDay = 24 * hour;
const timeSteps = [
  ...[1, 5, 15, 30].map(n => n * second), ...[1, 2, 5, 15, 30].map(n => n * minute),
  ...[1, 3, 6, 12].map(n => n * hour), ...[1, 2, 7, 14, 30, 90, 365].map(n => n * oneDay),
];

function valueTicks(low, high) {
  if (high - low <= 1e-6 * Math.abs(high)) [low, high] = high === 0 ? [0, 1] : [low - 0.05 * Math.abs(low), high + 0.05 * Math.abs(high)];
  const rough = (high - low) / 3, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find(factor => factor * decade >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Round times in the reader's zone. */
function timeTicks(from, to, most) {
  const step = timeSteps.find(candidate => (to - from) / candidate <= most) ?? to - from;
  const zone = new Date(to).getTimezoneOffset() * minute, ticks = [];
  for (let time = Math.ceil((from - zone) / step) * step + zone; time <= to; time += step) {
    const midnight = (time - zone) % oneDay === 0;
    ticks.push({ time, label: midnight ? day(time) : clock(time).slice(0, step < minute ? 8 : 5) });
  }
  return ticks;
}

/** Sessions without key shade the time since the point before, the darker the more of them. */
function losses(points, x) {
  return points.map((point, i) => point.lost > 0 && svg('rect', {
    class: 'lost', opacity: 0.04 + 0.11 * point.lost, y: top, height: height - top - bottom, 'shape-rendering': 'crispEdges',
    x: i > 0 ? x(points[i - 1].time) : x(point.time) - 2, width: i > 0 ? x(point.time) - x(points[i - 1].time) : 4,
  }));
}

/** Points are { time, value, lost }, oldest first; a missing value breaks the line. */
export function chart({ title, format, tick, fromZero }, points, width) {
  const known = points.filter(point => Number.isFinite(point.value)), values = known.map(point => point.value);
  const readout = html('span', {}, format(values.at(-1)));
  const caption = html('figcaption', {}, html('b', {}, title), readout);
  if (known.length === 0) return html('figure', {}, caption);

  const ticks = valueTicks(Math.min(...values, fromZero ? 0 : Infinity), Math.max(...values));
  const to = points.at(-1).time, from = Math.min(points[0].time, to - second);
  const x = time => left + (width - left - right) * (time - from) / (to - from);
  const y = value => height - bottom - (height - top - bottom) * (value - ticks[0]) / (ticks.at(-1) - ticks[0]);
  const has = i => Number.isFinite(points[i]?.value);
  const curve = points.map((point, i) => has(i) ? `${has(i - 1) ? 'L' : 'M'}${x(point.time)} ${y(point.value)}` : '').join('');
  const cursor = svg('circle', { class: 'dot', r: 0 });

  function point(event) {
    const distance = candidate => Math.abs(x(candidate.time) - event.offsetX);
    const nearest = known.reduce((best, candidate) => distance(candidate) < distance(best) ? candidate : best);
    Object.entries({ r: 4, cx: x(nearest.time), cy: y(nearest.value) }).forEach(([name, value]) => cursor.setAttribute(name, value));
    readout.textContent = `${moment(nearest.time)} · ${format(nearest.value)}`;
  }

  function leave() {
    cursor.setAttribute('r', 0);
    readout.textContent = format(values.at(-1));
  }

  return html('figure', {}, caption, svg('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': title, onpointermove: point, onpointerleave: leave },
    losses(points, x),
    ticks.map(value => [
      svg('line', { class: 'grid', x1: left, x2: width - right, y1: y(value), y2: y(value) }),
      svg('text', { x: left - 6, y: y(value) + 4, 'text-anchor': 'end' }, tick(value)),
    ]),
    timeTicks(from, to, width / 90).filter(({ time }) => x(time) < width - 30)
      .map(({ time, label }) => svg('text', { x: x(time), y: height - 5, 'text-anchor': 'middle' }, label)),
    svg('path', { class: 'curve', d: curve }),
    points.map(({ time, value }, i) => has(i) && (known.length <= 30 || !(has(i - 1) || has(i + 1))) && svg('circle', { class: 'dot', r: 2.2, cx: x(time), cy: y(value) })),
    cursor));
}
