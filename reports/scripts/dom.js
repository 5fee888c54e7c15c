// Building elements. Text only ever becomes a text node, so a user's words can never be markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    // A blank attribute, such as `disabled`, is written for true and left out for false.
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(Infinity).filter((child) => child !== false && child !== undefined && child !== null));
  return node;
}

/** An HTML element. An attribute whose value is a function listens for the event of that name. */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(text, click, attributes = {}) {
  return element("button", { type: "button", click, ...attributes }, text);
}

/** A labelled list of `texts`. `choose` is given the position of the one chosen. */
export function picker(label, texts, chosen, choose) {
  const options = texts.map((text, index) => element("option", { selected: index === chosen }, text));
  const change = (event) => choose(event.target.selectedIndex);
  return element("label", {}, `${label} `, element("select", { change, "aria-label": label }, options));
}

/** Replace the children, and keep the keyboard's place on the one with the same `data-key`. */
export function refill(holder, ...children) {
  const key = holder.contains(document.activeElement) && document.activeElement.dataset.key;
  holder.replaceChildren();
  filled(holder, {}, children);
  if (key) holder.querySelector(`[data-key="${key}"]`)?.focus();
}

export function download(name, text, type = "text/plain") {
  const address = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export function fileName(text) {
  return text.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "hxlab";
}

/** A function that runs `work` once, a moment later, however often it is called meanwhile. */
export function batched(work, milliseconds = 0) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    setTimeout(() => {
      waiting = false;
      work();
    }, milliseconds);
  };
}
