/** @param {string} id @returns {any} The element, of whatever kind the page gives it. */
export function byId(id) {
  return document.getElementById(id);
}

/**
 * Strings become text, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Leaves equal text alone, so that a selection in it survives.
 * @param {Element} element
 * @param {string} text
 */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} template The id of the view to show. */
export function show(template) {
  document.querySelectorAll("main")[0].replaceChildren(byId(template).content.cloneNode(true));
}

/**
 * Keeps one row for each item. Rows that stay are reused, so that focus and clicks survive an update.
 * @template Item
 * @param {HTMLTableSectionElement} body
 * @param {Item[]} items
 * @param {(item: Item) => string} keyOf
 * @param {(item: Item) => HTMLTableRowElement} create
 * @param {(row: HTMLTableRowElement, item: Item) => void} update
 */
export function syncRows(body, items, keyOf, create, update) {
  const old = new Map(Array.from(body.rows, (row) => [row.dataset.key, row]));
  items.forEach((item, place) => {
    const row = old.get(keyOf(item)) || create(item);
    row.dataset.key = keyOf(item);
    update(row, item);
    if (body.rows[place] !== row) body.insertBefore(row, body.rows[place] || null);
  });
  while (body.rows.length > items.length) body.deleteRow(-1);
}
