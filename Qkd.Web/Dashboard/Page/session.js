// One session: its figures, and where its bits and seconds went.
import { showCounts } from './counts.js';
import { badge, byId, html, note, show } from './dom.js';
import { bits, duration, fixed, moment, outcomes, percent, scaled, sentence, short, whole } from './words.js';

export const outcomeBadges = session => [badge(session.outcome, outcomes[session.outcome]), session.simulated && badge('simulated wide', 'Simulated')];

export function showSession({ report, budget, cells }) {
  byId('session').hidden = false;
  byId('record').href = `api/sessions/${report.id}/record`;
  byId('record').download = `session-${report.session}.json`;
  show('session-title', report, () => [`Session ${report.session} `, outcomeBadges(report)]);
  show('session-facts', report, () => [
    report.reason && html('p', {}, sentence(report.reason)),
    report.decision?.unionBound === false && html('p', {}, badge('warning', 'Union bound off'), ' The choice among the candidates was not charged for.'),
    html('dl', {}, facts(report).map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value)))),
  ]);
  show('bits', report, () => budget.length === 0 ? note('The session ended before its key length was decided.') : bitBars(report, budget));
  show('seconds', report.seconds, secondBars);
  showCounts(report, cells);
}

function facts({ started, rounds, settings, calibration, estimate, reconciliation }) {
  return [
    ['Started', moment(started)],
    ['Rounds', scaled(rounds)],
    ['Amplitude γ, key share', `${short(settings.gamma)}, ${percent(settings.pKey)}`],
    calibration && ['Detector ηD, νel', `${short(calibration.etaD)}, ${fixed(1000 * calibration.nuEl, 1, ' mSNU')}`],
    estimate && ['Excess noise', `${fixed(1000 * estimate.excessNoise, 1)} ± ${fixed(1000 * estimate.excessNoiseError, 1, ' mSNU')}`],
    estimate && ['Loss, bit errors', `${fixed(-10 * Math.log10(estimate.transmittance), 2, ' dB')}, ${percent(estimate.bitErrorRate)}`],
    reconciliation?.frames > 0 && ['Frames, efficiency', `${whole(reconciliation.frames - reconciliation.failedFrames)} of ${whole(reconciliation.frames)}, ${percent(reconciliation.efficiency)}`],
  ].filter(Boolean);
}

/** Each row is a bar between two values on a common scale. */
function bars(rows) {
  const ends = rows.flatMap(row => [row.from, row.to]), low = Math.min(...ends), range = Math.max(...ends) - low || 1;
  return html('div', { class: 'bars' }, rows.map(({ name, from, to, text, tone }) => [
    html('span', {}, name),
    html('div', { class: `track ${tone ?? ''}` },
      html('div', { style: { marginLeft: `${100 * (Math.min(from, to) - low) / range}%`, width: `${100 * Math.abs(to - from) / range}%` } })),
    html('span', { class: 'number' }, text),
  ]));
}

function bitBars({ reconciliation: { rawBits }, keyBits }, budget) {
  let left = rawBits;
  const steps = budget.map(term => ({ name: term.name, from: left, to: left -= term.bits, text: bits(-term.bits), tone: 'spent' }));
  return bars([
    { name: 'Raw key', from: 0, to: rawBits, text: bits(rawBits) },
    ...steps,
    keyBits > 0
      ? { name: 'Secret key', from: 0, to: keyBits, text: bits(keyBits), tone: 'healthy' }
      : { name: left < 0 ? 'Short by' : 'Not released', from: 0, to: left, text: bits(Math.abs(left)), tone: 'failing' },
  ]);
}

function secondBars({ total, ...stages }) {
  const waiting = Math.max(0, Object.values(stages).reduce((left, seconds) => left - seconds, total));
  return bars([
    { name: 'Total', from: 0, to: total, text: duration(total) },
    ...Object.entries({ ...stages, 'between stages': waiting }).map(([stage, seconds]) => ({ name: sentence(stage), from: 0, to: seconds, text: duration(seconds), tone: 'spent' })),
  ]);
}
