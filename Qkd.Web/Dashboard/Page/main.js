// Polls the node and keeps what the reader chose: the time range, the page of sessions and the session shown.
import { byId, html, note, show, table } from './dom.js';
import { outcomeBadges, showSession } from './session.js';
import { showHealth, showStatus } from './status.js';
import { showTrend } from './trend.js';
import { bits, clock, duration, fixed, milli, moment, percent } from './words.js';

const pollMilliseconds = 2000, patienceMilliseconds = 10000, longestTrendWait = 15000, pageSize = 12;
const view = { hours: '', withoutKey: false, pages: [], pinned: null };
let page = [], trend, trendDue = 0, lastAnswer, latest, refreshing = Promise.resolve();

async function get(path, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
  const response = await fetch(`${path}?${query}`, { signal: AbortSignal.timeout(patienceMilliseconds) });
  if (response.status === 404) return null;
  if (!response.ok) throw new Error((await response.json()).message);
  return response.json();
}

async function loadTrend() {
  const started = performance.now();
  trend = await get('dashboard/trend', { hours: view.hours });
  showTrend(trend);
  // A trend reads the whole history, so the longer it takes the more rarely it is asked for.
  trendDue = performance.now() + Math.min(longestTrendWait, 100 * (performance.now() - started));
}

async function loadSessions() {
  const rows = await get('dashboard/sessions', { limit: pageSize + 1, before: view.pages.at(-1), 'without-key': view.withoutKey });
  page = rows.slice(0, pageSize);
  byId('older').disabled = rows.length <= pageSize;
  byId('newer').disabled = view.pages.length === 0;
  show('sessions', page, () => page.length === 0 ? note('None.') : table([
    ['No.', '', row => html('button', { onclick: () => pin(row.id) }, String(row.session))],
    ['Ended', 'wide', row => moment(row.ended)],
    ['Outcome', '', outcomeBadges],
    ['Key', 'number', row => bits(row.keyBits || null)],
    ['Noise', 'number wide', row => fixed(milli(row.excessNoise), 1, ' mSNU')],
    ['Efficiency', 'number wide', row => percent(row.efficiency)],
    ['Time', 'number wide', row => duration(row.seconds)],
    ['Reason', 'prose', row => row.reason],
  ], page));
}

async function loadSession() {
  const id = view.pinned ?? latest, session = id && await get(`dashboard/sessions/${id}`);
  byId('follow').hidden = view.pinned === null;
  if (session) showSession(session);
}

async function load() {
  try {
    const status = await get('api/status');
    showStatus(status);
    lastAnswer = new Date();
    latest = status.sessions.last?.id;
    await Promise.all([loadSessions(), loadSession(), performance.now() >= trendDue && loadTrend()]);
    document.querySelector('main').className = '';
  } catch (error) {
    document.querySelector('main').className = 'stale';
    showHealth({ level: 'failing', headline: 'This node does not answer', details: [`${error.message}.${lastAnswer ? ` The figures below are from ${clock(lastAnswer)}.` : ''}`] });
  }
}

/** Loads take turns, so that a slow answer never overwrites a later choice. */
function refresh(change = () => { }) {
  return refreshing = refreshing.then(change).then(load);
}

async function pin(id) {
  await refresh(() => view.pinned = id);
  byId('session').scrollIntoView({ behavior: 'smooth' });
}

async function poll() {
  if (!document.hidden || !lastAnswer) await refresh();
  setTimeout(poll, pollMilliseconds);
}

for (const button of byId('ranges').children) {
  button.onclick = () => refresh(() => {
    [view.hours, trendDue] = [button.dataset.hours, 0];
    [...byId('ranges').children].forEach(other => other.setAttribute('aria-pressed', other === button));
  });
}

byId('without-key').onclick = () => refresh(() => {
  [view.withoutKey, view.pages] = [!view.withoutKey, []];
  byId('without-key').setAttribute('aria-pressed', view.withoutKey);
});
byId('older').onclick = () => refresh(() => byId('older').disabled || view.pages.push(page.at(-1).session));
byId('newer').onclick = () => refresh(() => view.pages.pop());
byId('follow').onclick = () => pin(null);
addEventListener('resize', () => trend && showTrend(trend));
poll();
