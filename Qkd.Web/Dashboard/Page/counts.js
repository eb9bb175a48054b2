// Bob's test regions for each of Alice's symbols, coloured by how far their counts lie from expectation.
import { byId, html, show, svg, table } from './dom.js';
import { fixed, short, whole } from './words.js';

const symbols = ['00', '01', '10', '11'], paperRegions = 6, rim = 98, outermostRing = 88;

/** Regions in the order of the counts: ring by ring, counter-clockwise, and last everything beyond. */
function regionsOf(rings) {
  const regions = [...rings, { outerRadius: Infinity, sectors: 1 }].flatMap((ring, i) => Array.from({ length: ring.sectors }, (_, sector) => (
    { ring: i, inner: rings[i - 1]?.outerRadius ?? 0, outer: ring.outerRadius, from: sector / ring.sectors, to: (sector + 1) / ring.sectors })));
  return regions.map((region, index) => ({ ...region, index, name: `${regions.length === paperRegions ? `${'ABCDEF'[index]}: ` : ''}${describe(region)}` }));
}

function describe({ inner, outer, from, to }) {
  const radii = outer === Infinity ? `beyond ${short(inner)}` : `${short(inner)} to ${short(outer)}`;
  return to - from === 1 ? radii : `${radii}, ${short(360 * from, 4)}° to ${short(360 * to, 4)}°`;
}

/** Within one standard deviation a cell stays pale, so that only a pattern or an outlier draws the eye. */
function colour(deviation) {
  const strength = Math.min(1, Math.abs(deviation) / 5) ** 1.5;
  return `color-mix(in srgb, ${deviation > 0 ? '#e8712f' : '#3d8be0'} ${Math.round(85 * strength)}%, var(--card))`;
}

/** All rings are drawn equally wide: to scale, the paper's quadrants would be specks. */
function outline({ ring, from, to }, ringWidth) {
  const near = ring * ringWidth, far = Math.min(rim, near + ringWidth);
  const at = (radius, turns) => `${radius * Math.cos(2 * Math.PI * turns)} ${-radius * Math.sin(2 * Math.PI * turns)}`;
  const circle = radius => `M${radius} 0A${radius} ${radius} 0 0 0 ${-radius} 0A${radius} ${radius} 0 0 0 ${radius} 0Z`;
  return to - from === 1
    ? circle(far) + circle(near)
    : `M${at(far, from)}A${far} ${far} 0 0 0 ${at(far, to)}L${at(near, to)}A${near} ${near} 0 0 1 ${at(near, from)}Z`;
}

const expectation = cell => `${cell.expected < 100 ? short(cell.expected, 2) : whole(cell.expected)}, ${cell.deviation > 0 ? '+' : ''}${fixed(cell.deviation, 1, ' σ')}`;
const swatch = (deviation, text) => html('span', { class: 'swatch', style: { background: colour(deviation) } }, text);

function maps(regions, cells, testCell) {
  const ringWidth = outermostRing / regions.at(-1).ring, largest = Math.max(...cells.map(cell => Math.abs(cell.deviation)));
  return [
    html('p', { class: 'muted' },
      `Bob's outcomes beside an honest fibre with the estimated loss, noise and phase. The largest of ${cells.length} deviations is ${fixed(largest, 1, ' σ')}. `,
      swatch(-4, 'too few'), ' ', swatch(4, 'too many')),
    html('div', { class: 'maps' }, symbols.map((symbol, x) => html('figure', {},
      svg('svg', { viewBox: '-100 -100 200 200', role: 'img', 'aria-label': `Regions for symbol ${symbol}` }, regions.map(region => {
        const cell = testCell(x, region);
        return svg('path', { d: outline(region, ringWidth), style: { fill: colour(cell.deviation) } },
          svg('title', {}, `${region.name}: ${whole(cell.count)}, expected ${expectation(cell)}`));
      })),
      html('figcaption', {}, `Alice sent ${symbol}`)))),
  ];
}

function countTable(regions, cells, testCell) {
  const entry = cell => [swatch(cell.deviation, whole(cell.count)), html('small', {}, expectation(cell))];
  return [
    table([
      ['Region', '', region => region.name],
      ...symbols.map((symbol, x) => [`Alice sent ${symbol}`, 'number', region => entry(testCell(x, region))]),
    ], regions),
    cells.slice(symbols.length * regions.length).map((cell, i) =>
      html('p', {}, `${i === 0 ? 'Key' : 'Discarded'} rounds: `, swatch(cell.deviation, whole(cell.count)), html('span', { class: 'muted' }, ` expected ${expectation(cell)}`))),
  ];
}

let tableSize;

export function showCounts({ id, settings }, cells) {
  byId('counts').hidden = cells.length === 0;
  if (cells.length === 0) return;

  const regions = regionsOf(settings.rings), testCell = (x, region) => cells[x * regions.length + region.index];
  show('count-maps', id, () => maps(regions, cells, testCell));
  show('count-table', id, () => countTable(regions, cells, testCell));
  // A short table starts open; after that the reader's choice stands.
  if (tableSize !== regions.length) byId('count-details').open = regions.length <= paperRegions;
  tableSize = regions.length;
}
