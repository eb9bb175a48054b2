// Builds elements. A string always becomes a text node, so nothing from a node, a peer or a file is parsed as markup.

function fill(element, { style, ...attributes }, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  // The content security policy refuses a style attribute.
  Object.assign(element.style, style);
  element.append(...present(children));
  return element;
}

const present = children => children.flat(Infinity).filter(child => child !== null && child !== undefined && child !== false);

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
export const byId = id => document.getElementById(id);
export const note = text => html('p', { class: 'muted' }, text);
export const badge = (tone, text) => html('span', { class: `badge ${tone}` }, text);

const shown = new Map();

/** Redraws an element only if its data changed, which keeps a reader's selection and focus. */
export function show(id, data, draw) {
  const text = JSON.stringify(data);
  if (shown.get(id) !== text) {
    byId(id).replaceChildren(...present([draw(data)]));
    shown.set(id, text);
  }
}

export function meter(share, tone = '') {
  return html('div', { class: `meter ${tone}` }, html('div', { style: { width: `${100 * Math.min(1, share)}%` } }));
}

/** Each column is [heading, class, row => content]. */
export function table(columns, rows) {
  return html('table', {},
    html('thead', {}, html('tr', {}, columns.map(([heading, kind]) => html('th', { class: kind }, heading)))),
    html('tbody', {}, rows.map(row => html('tr', {}, columns.map(([, kind, cell]) => html('td', { class: kind }, cell(row)))))));
}
