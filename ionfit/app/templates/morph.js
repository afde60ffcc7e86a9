// Makes an element like a fresh one, without disturbing what the user is doing in it.

const edited = new WeakMap(); // by control, the last edit that the server has not yet answered
const toggled = new WeakSet(); // sections that the user has opened or closed

function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const { name } of [...old.attributes]) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    const isKept = name === "open" && toggled.has(old) && !fresh.querySelector(".error");
    if (!isKept && old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old.matches("[data-own]")) return;
  const { value, checked } = fresh;
  morphChildren(old, fresh);
  if (old.matches("input:not([type=file]), select, textarea") && !edited.has(old)) {
    if (old.type === "checkbox") old.checked = checked;
    else if (old.value !== value) rewrite(old, value);
  }
}

// What is typed next must still replace a text that was selected, and not be added to it.
function rewrite(control, value) {
  const isSelected = control.selectionStart === 0 && control.selectionEnd === control.value.length;
  control.value = value;
  if (isSelected && control === document.activeElement) control.select();
}

function morphChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  const ids = new Set(wanted.map((node) => node.id).filter(Boolean));
  for (const node of [...old.childNodes]) if (node.id && !ids.has(node.id)) node.remove();
  let place = old.firstChild;
  for (const node of wanted) {
    // Only what has no id gives way, since moving an element would take the focus from it.
    while (node.id && place && !place.id && old.querySelector(`:scope > #${CSS.escape(node.id)}`)) {
      const next = place.nextSibling;
      place.remove();
      place = next;
    }
    if (place && place.nodeName === node.nodeName && (place.id || "") === (node.id || "")) {
      morph(place, node);
      place = place.nextSibling;
    } else {
      old.insertBefore(node, place);
    }
  }
  while (place) {
    const next = place.nextSibling;
    place.remove();
    place = next;
  }
}
