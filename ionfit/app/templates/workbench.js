"use strict";
// The server holds all the state and makes the whole page. This posts each change, and brings
// the page that it gets back into this one.

{% include "morph.js" %}

{% include "sorting.js" %}

const DRAFT = "ionfit-cells";
const byId = (id) => document.getElementById(id);
const address = () => document.body.dataset.address || "/w/new";
const token = new URLSearchParams(location.search).get("token");
const signed = (path, query = {}) => `${path}?${new URLSearchParams({ token, ...query })}`;
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
let queue = Promise.resolve();
let waiting = 0;
let poll = null;
let isAway = false;
const closedNotices = new Set(); // the words of the notices that the user has closed

function say(text) {
  byId("message").textContent = text;
}

function hideClosed() {
  const notices = [...document.querySelectorAll(".status:has([data-close])")];
  for (const text of closedNotices) if (!notices.some((notice) => notice.textContent === text)) closedNotices.delete(text);
  for (const notice of notices) notice.hidden = closedNotices.has(notice.textContent);
}

async function show(response) {
  const text = await response.text();
  if (!response.headers.get("content-type")?.startsWith("text/html")) {
    say(text);
    return false;
  }
  const page = new DOMParser().parseFromString(text, "text/html");
  const [before, hadFocus] = [{ ...document.body.dataset }, document.activeElement];
  const hadMistake = document.querySelector("[aria-invalid]");
  const hadSources = [...document.querySelectorAll(".source")];
  morph(document.body, page.body);
  hideClosed();
  document.title = page.title;
  const { address: path, view } = document.body.dataset;
  if (path !== before.address || (view !== before.view && view !== history.state?.view)) {
    history.pushState({ view }, "", signed(path || "/"));
  }
  const added = [...document.querySelectorAll(".source")].find((source) => !hadSources.includes(source));
  const mistake = document.querySelector("[aria-invalid]");
  const isLost = !hadFocus.isConnected || !hadFocus.checkVisibility();
  if (mistake && mistake !== hadMistake && (isLost || hadFocus === document.body)) mistake.focus();
  else if (isLost) (byId(hadFocus.id) ?? byId(hadFocus.dataset.then) ?? added ?? byId("answer") ?? byId("cells")).focus({ preventScroll: true });
  if (added?.querySelector(".error") && !added.contains(document.activeElement)) added.scrollIntoView({ block: "nearest" });
  return true;
}

function fail(error) {
  if (error.name === "AbortError") return;
  delete document.body.dataset.busy;
  say("That did not reach ionfit. Try it again.");
}

// A request that finds no server is sent again when one answers, so that a restart loses nothing.
async function send(url, options = {}, urlAgain = url) {
  const answers = () => fetch(signed("/workbench.css")).then(Boolean, () => false);
  try {
    return await fetch(url, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
  }
  while (!(await answers())) {
    options.signal?.throwIfAborted();
    isAway = true;
    say("ionfit does not answer. Your page is kept, and carries on when “ionfit serve” runs again.");
    await pause(1000);
  }
  if (isAway) say("");
  isAway = false;
  return fetch(urlAgain, options);
}

function follow(isInDoubt = false) {
  if (waiting || !(isInDoubt || "busy" in document.body.dataset)) return;
  poll?.abort();
  poll = new AbortController();
  send(signed(document.body.dataset.address || "/", { wait: "" }), { signal: poll.signal })
    .then(show)
    .then((isShown) => isShown && follow(), fail);
}

function countWaiting(step) {
  waiting += step;
  document.documentElement.classList.toggle("waiting", waiting > 0);
}

// Changes go one at a time, in the order in which they were made. Each names the revision of the
// page on which it was made, so that it is not applied to another, nor twice.
function post(path, body, controls = [], query = {}) {
  poll?.abort();
  countWaiting(1);
  const edits = controls.map((control) => [control, edited.get(control)]);
  queue = queue
    .then(() => {
      const whole = path.startsWith("/") ? path : `${address()}/${path}`;
      const onThisRevision = signed(whole, { ...query, seen: document.body.dataset.revision });
      // A new file suits any revision, except one that a dying server has saved with it.
      const isNewFile = path === "upload" && !query.cells && !query.option;
      return send(isNewFile ? signed(whole, query) : onThisRevision, { method: "POST", body }, onThisRevision);
    })
    .then((response) => {
      for (const [control, edit] of edits) if (edited.get(control) === edit) edited.delete(control);
      return show(response);
    })
    .catch(fail)
    .then(() => {
      countWaiting(-1);
      follow();
    });
}

function change(name, value, ...controls) {
  post("change", JSON.stringify({ name, value }), controls);
}

// A click also ends the edit of a field, and so must wait for the answer to that edit.
async function answered(id) {
  while (waiting || ("busy" in document.body.dataset && !byId(id))) await pause(50);
}

function upload(file, query, controls) {
  const { mostBytes, mostPageBytes, pageSuffix } = document.body.dataset;
  const most = query.name?.toLowerCase().endsWith(pageSuffix) ? mostPageBytes : mostBytes;
  if (file.size > Number(most)) return change("too-large", query.name ?? "");
  post("upload", file, controls, query);
}

function readCells(text) {
  if (!text.trim()) return say("There are no cells to read. Copy them with their headers.");
  upload(new Blob([text]), { name: "pasted.txt", pasted: "" });
  if (byId("cells")) byId("cells").value = "";
  sessionStorage.removeItem(DRAFT);
}

async function copy(id) {
  await answered(id);
  if (!byId(id)) return say("There is nothing to copy until there is a fit.");
  navigator.clipboard.writeText(byId(id).textContent).then(
    () => (document.querySelector(`[data-copy=${id}]`).textContent = "Copied"),
    () => getSelection().selectAllChildren(byId(id)),
  );
}

// Points may overlap, and the one on top need not be the one that is meant.
function nearestSpot({ target, clientX, clientY }) {
  let [nearest, least] = [null, Infinity];
  for (const circle of target.closest(".plot").querySelectorAll("circle")) {
    const { x, y, width } = circle.getBoundingClientRect();
    const distance = Math.hypot(x + width / 2 - clientX, y + width / 2 - clientY);
    if (distance < least) [nearest, least] = [circle.parentElement, distance];
  }
  return nearest;
}

async function download(link) {
  if (link.id) {
    const { id } = link;
    await answered(id);
    link = byId(id);
    if (!link) return say("There is nothing to download until there is a fit.");
  }
  link.setAttribute("aria-busy", "true");
  const response = await send(link.href);
  if (response.ok) {
    const name = response.headers.get("content-disposition").split("''")[1];
    const saver = document.createElement("a");
    saver.download = decodeURIComponent(name);
    saver.href = URL.createObjectURL(await response.blob());
    saver.click();
    setTimeout(() => URL.revokeObjectURL(saver.href), 60000);
  } else {
    say(await response.text());
  }
  document.querySelector("a[aria-busy]")?.removeAttribute("aria-busy");
}

document.addEventListener("input", (event) => {
  const { target } = event;
  if (target.id === "cells") return sessionStorage.setItem(DRAFT, target.value);
  edited.set(target, event);
  if (target.dataset.for) {
    const field = byId(target.dataset.for);
    edited.set(field, event);
    field.value = target.dataset.stops.split("|")[target.value];
    target.setAttribute("aria-valuetext", field.value);
  }
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    for (const file of target.files) upload(file, { name: file.name, ...target.dataset });
    target.value = "";
  } else if (target.dataset.cells) {
    upload(new Blob([target.value]), { ...target.dataset }, [target]);
  } else if (target.dataset.for) {
    const field = byId(target.dataset.for);
    change(field.name, field.value, field, target);
  } else if (target.name) {
    change(target.name, target.value, target);
  }
});

// An edit that was undone by hand posts nothing, so no answer would end it.
document.addEventListener("focusout", ({ target }) => {
  const edit = edited.get(target);
  queue.then(() => {
    if (target !== document.activeElement && edited.get(target) === edit) edited.delete(target);
  });
});

document.addEventListener("pointermove", (event) => {
  const spot = event.target.closest?.(".spot") && nearestSpot(event);
  document.querySelector(".near")?.classList.remove("near");
  spot?.classList.add("near");
  const tip = event.target.closest?.(".plot")?.querySelector("title");
  if (tip) tip.textContent = spot?.getAttribute("aria-label") ?? "";
});

document.addEventListener("click", (event) => {
  const target = event.target.closest("button, .spot, a[download], summary");
  if (!target?.isConnected || (target.dataset.confirm && !confirm(target.dataset.confirm))) return;
  if (target.matches("summary")) {
    toggled.add(target.parentElement);
  } else if (target.matches(".spot")) {
    change("point", (event.detail ? nearestSpot(event) : target).dataset.entry);
  } else if (target.matches("a")) {
    event.preventDefault();
    download(target).catch(fail);
  } else if (target.id === "read-cells") {
    readCells(byId("cells").value);
  } else if (target.id === "close-message") {
    say("");
    if (document.body.dataset.address && !isAway) change("dismiss", "");
  } else if ("close" in target.dataset) {
    closedNotices.add(target.parentElement.textContent);
    hideClosed();
  } else if (target.dataset.rename) {
    const value = prompt("A new name for this page", target.dataset.title);
    if (value !== null) post(`${target.dataset.rename}/rename`, JSON.stringify({ name: "title", value }));
  } else if (target.dataset.forget) {
    post(`${target.dataset.forget}/forget`);
  } else if (target.dataset.copy) {
    copy(target.dataset.copy);
  } else if (target.name) {
    change(target.name, target.dataset.from ? byId(target.dataset.from).value : target.value);
  }
});

document.addEventListener("keydown", (event) => {
  const spot = event.target.closest(".spot");
  if (!spot) return;
  const next = { ArrowRight: spot.nextElementSibling, ArrowLeft: spot.previousElementSibling };
  if (event.key === " " || event.key === "Enter") change("point", spot.dataset.entry);
  else if (next[event.key]?.matches(".spot")) next[event.key].focus();
  else return;
  event.preventDefault();
});

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  const isTable = text.trim().includes("\n");
  if (isTable && !event.target.matches("input, [data-cells]") && !event.target.value) {
    event.preventDefault();
    readCells(text);
  }
});

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});

document.addEventListener("dragleave", (event) => {
  if (!event.relatedTarget) document.body.classList.remove("dragging");
});

document.addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  for (const file of event.dataTransfer.files) upload(file, { name: file.name });
});

addEventListener("popstate", ({ state }) => {
  if (location.pathname !== (document.body.dataset.address || "/")) location.reload();
  else if (state && state.view !== document.body.dataset.view) change("view", state.view);
});

// Another tab, or another server, may have changed the page meanwhile.
addEventListener("focus", () => follow(true));
addEventListener("pageshow", ({ persisted }) => persisted && follow(true));

addEventListener("beforeunload", (event) => {
  if (waiting && isAway) event.preventDefault();
});

history.replaceState({ view: document.body.dataset.view }, "");
if (byId("cells")) byId("cells").value = sessionStorage.getItem(DRAFT) ?? "";
follow();
