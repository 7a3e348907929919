// The controls. The server holds the strokes and the names, so reloading the page loses nothing.

import {Viewport} from "./viewport.js";

const $ = id => document.getElementById(id);
const view = new Viewport($("canvas"), addStroke, scale => {
  $("zoom").value = `${Math.round(scale * 100)}%`;
});
let imageNames = [];
let state = null; // The server's latest description of the classes and of the open image.
let index = 0;
let label = 1;
let tool = "brush";
let isSpaceDown = false;
let hasChosenSize = false;
let shares = {};
let queue = Promise.resolve();
let waiting = 0; // The number of tasks in the queue.
let openings = 0; // It counts the requests for another image.
let isComputing = false;
let isResultStale = false;

async function request(path, body) {
  const post = {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(body)};
  const response = await fetch(path, body && post).catch(() => {
    throw new Error("segment-image has stopped; run it again, and use the page that it opens");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

const fetchJson = async (path, body) => (await request(path, body)).json();
const fetchPicture = async path => createImageBitmap(await (await request(path)).blob());
const sentence = text => text && text + (text.endsWith(".") ? "" : ".");

function setLayer(name, picture) {
  view.layers[name]?.close();
  view.layers[name] = picture;
  view.draw();
}

function showBusy() {
  document.body.ariaBusy = String(waiting > 0 || isComputing);
}

// Tasks run one at a time, so that the server gets the changes in the order they were made.
function enqueue(task) {
  waiting++;
  showBusy();
  queue = queue.then(task).catch(error => { $("error").textContent = sentence(error.message); }).then(() => {
    waiting--;
    showState();
    showBusy();
  });
}

async function change(action, body = {}) {
  state = await fetchJson(`images/${index}/${action}`, body);
  $("report").hidden = true;
  if (!state.problem) updateResult();
  if (action !== "classes") setLayer("strokes", await fetchPicture(`images/${index}/strokes`));
}

function addStroke(stroke) {
  enqueue(() => change("stroke", stroke).finally(() => {
    view.pending = view.pending.filter(other => other !== stroke);
    view.draw();
  }));
}

// `edit` is called late, so that it sees the changes that were queued before it.
function changeClasses(edit) {
  enqueue(() => change("classes", {names: state.names, by_color: state.by_color, ...edit(state)}));
}

// Strokes that arrive while a result is computed share the next one.
async function updateResult() {
  isResultStale = true;
  if (isComputing) return;
  isComputing = true;
  $("status").textContent = "Updating the result…";
  while (isResultStale) {
    isResultStale = false;
    const asked = index;
    const result = await fetchJson(`images/${asked}/result`).catch(error => ({messages: [error.message]}));
    const bytes = result.layer && Uint8Array.from(atob(result.layer), char => char.charCodeAt(0));
    const picture = bytes && await createImageBitmap(new Blob([bytes]));
    if (asked !== index || state.problem) continue;
    setLayer("result", picture);
    shares = result.shares ?? {};
    showShares();
    if (!isResultStale) $("status").textContent = result.messages.map(sentence).join("\n");
  }
  isComputing = false;
  showBusy();
}

function openImage(choose) {
  if (view.isDragging) return;
  view.size = null; // Nothing can be painted until the image is there.
  const opening = ++openings;
  enqueue(async () => {
    index = Math.min(Math.max(choose(index), 0), imageNames.length - 1);
    history.replaceState(null, "", `#${index + 1}`);
    document.title = `${imageNames[index]} – segmode`;
    shares = {};
    for (const name of ["image", "strokes", "result"]) setLayer(name, null);
    $("status").textContent = "Reading the image…";
    try {
      state = await fetchJson(`images/${index}/state`);
      if (state.problem) return;
      for (const name of ["image", "strokes"]) setLayer(name, await fetchPicture(`images/${index}/${name}`));
    } finally {
      $("status").textContent = sentence(state?.problem);
    }
    // If another image is already queued, a stroke made now would land on that one.
    if (opening !== openings) return;
    view.size = state.size;
    if (!hasChosenSize) $("size").value = Math.max(3, Math.round(Math.max(...state.size) / 70));
    view.fit();
    updateResult();
  });
}

function save() {
  document.activeElement.blur();
  enqueue(async () => {
    $("saved").textContent = "Saving…";
    state = await fetchJson(`images/${index}/save`, {});
    $("written").textContent = state.messages.map(sentence).join("\n");
    $("command").textContent = state.command;
    $("repeat").hidden = !state.command;
    $("copy").textContent = "Copy";
    $("report").hidden = false;
  });
}

function addClassRow() {
  const row = $("class").content.firstElementChild.cloneNode(true);
  const [swatch, name] = row.children;
  const number = $("classes").children.length + 1;
  swatch.textContent = number;
  swatch.ariaLabel = `Paint class ${number}`;
  name.ariaLabel = `Name of class ${number}`;
  row.onclick = () => chooseClass(number);
  name.onkeydown = event => { if (event.key === "Enter") name.blur(); };
  name.onchange = () => {
    const text = name.value;
    changeClasses(({names}) => ({names: names.with(number - 1, text)}));
  };
  $("classes").append(row);
}

function showState() {
  if (!state) return;
  const rows = $("classes").children;
  while (rows.length < state.names.length) addClassRow();
  while (rows.length > state.names.length) rows[rows.length - 1].remove();
  label = Math.min(label, rows.length);
  state.names.forEach((text, position) => {
    const [swatch, name] = rows[position].children;
    swatch.style.background = state.colors[position];
    if (name !== document.activeElement && !waiting) name.value = text;
  });
  const painted = new Set(state.painted);
  imageNames.forEach((name, position) => {
    const count = imageNames.length > 1 ? `${position + 1}/${imageNames.length}  ` : "";
    const text = count + name + (painted.has(position) ? " ●" : "");
    const option = $("images").children[position];
    if (option.textContent !== text) option.textContent = text;
  });
  $("images").selectedIndex = index;
  $("previous").disabled = index === 0;
  $("next").disabled = index === imageNames.length - 1;
  $("undo").disabled = !state.can_undo;
  $("redo").disabled = !state.can_redo;
  $("remove").disabled = !state.can_remove;
  if (!waiting) $(state.by_color ? "by-color" : "spread").checked = true;
  $("saved").textContent = state.is_unsaved ? "Unsaved changes" : "";
  $("storage").textContent = sentence(state.storage_error);
  showShares();
  showTools();
}

function showShares() {
  [...$("classes").children].forEach((row, position) => {
    const share = shares[position + 1];
    row.lastElementChild.value = share === undefined ? "" : `${(share * 100).toFixed(1)}%`;
  });
}

function showTools() {
  [...$("classes").children].forEach((row, position) => {
    row.firstElementChild.ariaPressed = String(tool === "brush" && position + 1 === label);
  });
  for (const name of ["eraser", "pan"]) $(name).ariaPressed = String(tool === name);
  const width = $("size").valueAsNumber;
  $("size-text").value = `${width} px`;
  $("opacity-text").value = `${$("opacity").value}%`;
  view.brush = {label: tool === "eraser" ? 0 : label, width, color: state?.colors[label - 1]};
  view.opacity = $("opacity").valueAsNumber / 100;
  view.isMoving = tool === "pan" || isSpaceDown;
  view.draw();
}

function chooseClass(number) {
  if (number > $("classes").children.length) return;
  label = number;
  tool = "brush";
  showTools();
}

function toggleTool(name) {
  tool = tool === name ? "brush" : name;
  showTools();
}

function resizeBrush(direction) {
  const width = $("size").valueAsNumber;
  $("size").value = width + direction * 2 * Math.ceil(width / 10);
  $("size").oninput();
}

function addClass() {
  changeClasses(({names}) => {
    let number = names.length + 1;
    while (names.includes(`class ${number}`)) number++;
    return {names: [...names, `class ${number}`]};
  });
  queue = queue.then(() => {
    chooseClass(state.names.length);
    const name = $("classes").lastElementChild.children[1];
    name.value = state.names.at(-1);
    name.focus();
    name.select();
  });
}

const CLICKS = {
  previous: () => openImage(current => current - 1),
  next: () => openImage(current => current + 1),
  undo: () => enqueue(() => change("undo")),
  redo: () => enqueue(() => change("redo")),
  "zoom-in": () => view.zoom(1.5),
  "zoom-out": () => view.zoom(1 / 1.5),
  fit: () => view.fit(),
  save,
  add: addClass,
  remove: () => changeClasses(({names}) => ({names: names.slice(0, -1)})),
  eraser: () => toggleTool("eraser"),
  pan: () => toggleTool("pan"),
  spread: () => changeClasses(() => ({by_color: false})),
  "by-color": () => changeClasses(() => ({by_color: true})),
  copy: () => navigator.clipboard.writeText($("command").textContent).then(() => { $("copy").textContent = "Copied"; }),
};
const KEYS = {
  arrowleft: CLICKS.previous,
  arrowright: CLICKS.next,
  "+": CLICKS["zoom-in"],
  "=": CLICKS["zoom-in"],
  "-": CLICKS["zoom-out"],
  f: CLICKS.fit,
  e: CLICKS.eraser,
  m: CLICKS.pan,
  "[": () => resizeBrush(-1),
  "]": () => resizeBrush(1),
  h: () => { view.isBare = true; view.draw(); },
  " ": () => { isSpaceDown = true; showTools(); },
};

function actionOf(event) {
  const key = event.key.toLowerCase();
  const {target} = event;
  // Many keyboards type brackets with AltGr, which Windows reports as Ctrl and Alt.
  const hasControl = (event.ctrlKey || event.metaKey) && !event.altKey;
  if (hasControl && key === "s") return save;
  if (target.type === "text") return null;
  if (hasControl) return {z: event.shiftKey ? CLICKS.redo : CLICKS.undo, y: CLICKS.redo}[key];
  // A control that has the focus keeps the keys that operate it.
  if (key.startsWith("arrow") && (event.altKey || target.matches("input, select"))) return null;
  if (key === " " && target !== document.body && !$("canvas").matches(":hover")) return null;
  return /^[1-9]$/.test(key) ? () => chooseClass(Number(key)) : KEYS[key];
}

function releaseKeys(event) {
  const key = event.key?.toLowerCase(); // Losing the focus has no key, and releases both.
  if (key === " " || !key) isSpaceDown = false;
  if (key === "h" || !key) view.isBare = false;
  showTools();
}

for (const [id, action] of Object.entries(CLICKS)) $(id).onclick = action;
$("size").oninput = () => { hasChosenSize = true; showTools(); };
$("opacity").oninput = showTools;
$("images").onchange = ({target: {selectedIndex}}) => openImage(() => selectedIndex);
addEventListener("keydown", event => {
  const action = actionOf(event);
  if (!action) return;
  event.preventDefault();
  action();
});
// An error stays until the user's next action, so the stroke that committed a bad name leaves it.
for (const type of ["pointerdown", "keydown"]) {
  addEventListener(type, event => {
    const isCopying = event.target.closest("footer") || ["Control", "Meta", "c"].includes(event.key);
    if (!isCopying) $("error").textContent = "";
  });
}
addEventListener("keyup", releaseKeys);
addEventListener("blur", releaseKeys);
addEventListener("beforeunload", event => {
  if (view.pending.length) event.preventDefault(); // The server has everything else.
});

enqueue(async () => {
  imageNames = await fetchJson("images");
  for (const name of imageNames) $("images").append(new Option(name));
});
openImage(() => (parseInt(location.hash.slice(1)) || 1) - 1);
