// Makes and finds elements. Text is only ever set as text, so a name from a file cannot become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Sets only the properties that differ. To set one again would make the browser lay the page out again.
 * @template {Element} Kind
 * @param {Kind} element
 * @param {Partial<Kind>} properties
 */
export function update(element, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (Reflect.get(element, name) !== value) Reflect.set(element, name, value);
  }
}

/**
 * An SVG element.
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 * @returns {SVGElement}
 */
export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @template {Element} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 * @returns {Kind}
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${kind.name} called ${id}`);
  return element;
}

/**
 * Finds a button, and gives it its work.
 * @param {string} id
 * @param {() => unknown} action
 * @returns {HTMLButtonElement}
 */
export function button(id, action) {
  const element = find(id, HTMLButtonElement);
  element.addEventListener("click", () => action());
  return element;
}

/**
 * For a button that takes something away. The next thing then lies under the pointer, and must survive a double click.
 * @param {() => unknown} action
 * @returns {(event: MouseEvent) => void}
 */
export function onFirstClick(action) {
  return (event) => {
    if (event.detail <= 1) action();
  };
}

/**
 * Has the browser save what is at `address`.
 * @param {string} address
 * @param {string} name
 */
export function download(address, name) {
  make("a", { href: address, download: name }).click();
}

/**
 * A scene's name as the stem of a file's name.
 * @param {string} name
 * @returns {string}
 */
export function fileStem(name) {
  const stem = name.replace(/[^\p{L}\p{M}\p{N}_-]+/gu, "_").replace(/^[_-]+|_+$/g, "");
  return [...stem].slice(0, 60).join("") || "fractal";
}
