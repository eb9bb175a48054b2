// The parts of the page that show /api/status.
import { badge, byId, html, meter, note, show, table } from './dom.js';
import { bits, clock, fixed, scaled, sentence, since, whole } from './words.js';

const marks = { healthy: '✓', warning: '!', failing: '✕' };

export function showHealth(health) {
  byId('health').className = `banner ${health.level}`;
  document.title = `${health.headline} · Qkd`;
  show('health', health, () => [html('h2', {}, `${marks[health.level]} ${health.headline}`), health.details.map(detail => html('p', {}, detail))]);
}

export function showStatus(status) {
  showHealth(status.health);
  byId('node').textContent = status.name === status.role ? sentence(status.role) : `${status.name} (${status.role})`;
  byId('simulated').hidden = !status.simulated;
  const restarts = status.live.restarts > 0 ? `, ${whole(status.live.restarts)} restarts` : '';
  byId('clock').textContent = `Up ${since(status.live.started, status.time)}${restarts} · updated ${clock(status.time)}`;
  show('tiles', tiles(status), list => list.map(({ title, value, share, remark }) =>
    html('div', {}, html('span', { class: 'muted' }, title), html('strong', {}, value), share !== undefined && meter(share), html('small', {}, remark))));
  show('running', status, running);
  show('nodes', nodes(status.live), nodeTable);
}

function tiles({ sessions, keys, time }) {
  const { totals, recent, lastWithKey } = sessions;
  const partlySimulated = totals.simulatedBits > 0 && totals.simulatedBits < totals.keyBits;
  return [
    {
      title: 'Key made', value: bits(totals.keyBits),
      remark: (lastWithKey ? `the latest ${since(lastWithKey.ended, time)} ago` : 'none so far') + (partlySimulated ? `; ${bits(totals.simulatedBits)} simulated` : ''),
    },
    { title: 'Key rate', value: scaled(recent > 0 ? sessions.keyBitsPerSecond : null, 'bit/s'), remark: `over ${recent} recent session${recent === 1 ? '' : 's'}` },
    {
      title: 'Sessions with key', value: whole(totals.key), share: totals.key / Math.max(1, totals.sessions),
      remark: `${whole(totals.noKey)} no key, ${whole(totals.aborted)} aborted`,
    },
    ...keys ? [
      { title: 'Key available', value: bits(keys.availableBits), share: keys.storedBits / keys.capacityBits, remark: `${bits(keys.deliveredBits + keys.exportedBits)} handed out` },
      { title: 'Authentication pool', value: whole(keys.padsLeft), remark: 'sessions left without a refill' },
    ] : [],
  ];
}

function running({ live, time }) {
  const queues = Object.entries(live.queues).filter(([queue, jobs]) => queue !== 'sessions' && jobs > 0).map(([queue, jobs]) => `${whole(jobs)} ${queue}`);
  return [
    live.running.length === 0 && note('No session is under way.'),
    live.running.map(session => [
      html('div', { class: 'title' },
        html('span', {}, `Session ${session.session}: `, html('b', {}, session.stage)),
        html('span', { class: 'muted' }, session.progress > 0 && `${fixed(100 * session.progress, 0, ' %')} · `, `began ${since(session.started, time)} ago`)),
      meter(session.progress),
    ]),
    queues.length > 0 && note(`Waiting for a worker: ${queues.join(', ')}`),
  ];
}

/** Cluster members with what they did as workers, then the workers that are no members, as in one process. */
function nodes({ members, workers }) {
  const named = (list, name) => list.find(other => other.name === name);
  return [...members.map(member => ({ ...named(workers, member.name), ...member })), ...workers.filter(worker => !named(members, worker.name))];
}

function nodeTable(rows) {
  return rows.length === 0 ? note('No other node is known here.') : table([
    ['Name', 'prose', node => html('span', { title: node.address }, node.name)],
    ['Role', 'wide', node => node.role],
    ['State', '', node => node.reachable === false ? badge('failing', 'Unreachable') : badge('healthy', 'Up')],
    ['Jobs', 'number', node => whole(node.jobsDone)],
    ['Mbit/s', 'number', node => fixed(node.megabitsPerSecond, 2)],
  ], rows);
}
