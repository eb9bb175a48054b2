// Bob's test regions for each of Alice's symbols, and his key cells, coloured by how far their counts lie from expectation.
import { byId, html, show, svg, table } from './dom.js';
import { fixed, short, whole } from './words.js';

const symbols = ['00', '01', '10', '11'], paperRegions = 6, keySectors = 4, rim = 98, outermostRing = 88;

/** Regions in the order of the counts: ring by ring, counter-clockwise, and last everything beyond. */
function regionsOf(rings) {
  const regions = [...rings, { outerRadius: Infinity, sectors: 1 }].flatMap((ring, i) => Array.from({ length: ring.sectors }, (_, sector) => (
    { ring: i, inner: rings[i - 1]?.outerRadius ?? 0, outer: ring.outerRadius, from: sector / ring.sectors, to: (sector + 1) / ring.sectors })));
  return regions.map((region, index) => ({ ...region, index, name: `${regions.length === paperRegions ? `${'ABCDEF'[index]}: ` : ''}${describe(region)}` }));
}

/** The soft profile's cells in the folded quadrant, each with its place in the counts: the outermost first, the others last. */
function keyCellsOf({ keyRadii, discardRadius }, keyIndex) {
  if (!keyRadii) return [];
  const edges = [discardRadius, ...keyRadii], first = keyIndex + (discardRadius > 0 ? 2 : 1), turns = 1 / 4 / keySectors;
  const sectors = keyRadii.flatMap((outer, ring) => Array.from({ length: keySectors }, (_, sector) => (
    { ring, inner: edges[ring], outer, from: sector * turns, to: (sector + 1) * turns, index: first + keySectors * ring + sector })));
  const beyond = { ring: keyRadii.length, inner: edges.at(-1), outer: Infinity, from: 0, to: 1 / 4, index: keyIndex };
  return [...sectors, beyond].map(cell => ({ ...cell, name: describe(cell) }));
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

const expectation = ({ expected, deviation }) =>
  `${expected < 100 ? short(expected, 2) : whole(expected)}, ${deviation > 0 ? '+' : ''}${fixed(deviation, 1, ' σ')}`;
const swatch = (deviation, text) => html('span', { class: 'swatch', style: { background: colour(deviation) } }, text);

function map(caption, viewBox, regions, cellOf) {
  const ringWidth = outermostRing / regions.at(-1).ring;
  return html('figure', {},
    svg('svg', { viewBox, role: 'img', 'aria-label': `Regions: ${caption}` }, regions.map(region => {
      const cell = cellOf(region);
      return svg('path', { d: outline(region, ringWidth), style: { fill: colour(cell.deviation) } },
        svg('title', {}, `${region.name}: ${whole(cell.count)}, expected ${expectation(cell)}`));
    })),
    html('figcaption', {}, caption));
}

function maps(regions, keyCells, cells, testCell) {
  const largest = Math.max(...cells.map(cell => Math.abs(cell.deviation)));
  return [
    html('p', { class: 'muted' },
      "Bob's outcomes beside an honest fibre with the estimated loss, noise and phase. ",
      `The largest of ${cells.length} deviations is ${fixed(largest, 1, ' σ')}. `, swatch(-4, 'too few'), ' ', swatch(4, 'too many')),
    html('div', { class: 'maps' },
      symbols.map((symbol, x) => map(`Alice sent ${symbol}`, '-100 -100 200 200', regions, region => testCell(x, region))),
      keyCells.length > 0 && map('Key rounds, folded', '-1 -99 100 100', keyCells, cell => cells[cell.index])),
  ];
}

function countTable(regions, keyCells, cells, testCell, discards) {
  const entry = cell => [swatch(cell.deviation, whole(cell.count)), html('small', {}, expectation(cell))];
  const line = (name, cell) => html('p', {},
    `${name} rounds: `, swatch(cell.deviation, whole(cell.count)), html('span', { class: 'muted' }, ` expected ${expectation(cell)}`));
  const keyIndex = symbols.length * regions.length;
  return [
    table([
      ['Region', '', region => region.name],
      ...symbols.map((symbol, x) => [`Alice sent ${symbol}`, 'number', region => entry(testCell(x, region))]),
    ], regions),
    keyCells.length > 0
      ? table([['Key cell', '', cell => cell.name], ['Key rounds', 'number', cell => entry(cells[cell.index])]], keyCells)
      : line('Key', cells[keyIndex]),
    discards && line('Discarded', cells[keyIndex + 1]),
  ];
}

let tableSize;

export function showCounts({ id, settings }, cells) {
  byId('counts').hidden = cells.length === 0;
  if (cells.length === 0) return;

  const regions = regionsOf(settings.rings), testCell = (x, region) => cells[x * regions.length + region.index];
  const keyCells = keyCellsOf(settings, symbols.length * regions.length);
  show('count-maps', id, () => maps(regions, keyCells, cells, testCell));
  show('count-table', id, () => countTable(regions, keyCells, cells, testCell, settings.discardRadius > 0));
  // A short table starts open; after that the reader's choice stands.
  if (tableSize !== regions.length) byId('count-details').open = regions.length <= paperRegions;
  tableSize = regions.length;
}
