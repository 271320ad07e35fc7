// Draws the data that page.rs writes. Text from the trace enters the document only as text nodes.
// Each redraw covers a bounded window, so its cost does not grow with the length of the trace.
"use strict";

const SNAPSHOT_EVERY = 256;
const TIMELINE_STEPS = 20;
const LOG_STEPS = 21;
const SOURCE_CONTEXT = 10;
const MAX_LANES = 40;
const MAX_OBJECTS = 12;
const MAX_ROWS = 40;
const MAX_CHIPS = 30;
const MARKS = { "": "●", signal: "◆", overtaken: "▲", panic: "✕" };

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const readMove = ([thread, object, spot, detail, rank, procedure]) => ({
  thread, object, spot, detail, rank, procedure,
});
const steps = data.steps.map(([thread, sentence, source, mark, object, moves, values, listed]) => ({
  thread, sentence, source, mark, object, moves: moves.map(readMove), values, listed,
}));
const files = data.files.map(({ name, lines }) => ({ name, lines: new Map(lines) }));
const variablesOf = Map.groupBy(data.variables, ([object]) => object);
const conditionsOf = Map.groupBy(data.conditions.keys(), (index) => data.conditions[index].object);

// A state maps a thread and an object to the thread's place there. State n follows step n.

function apply(state, moves, step) {
  for (const move of moves) {
    const key = `${move.thread} ${move.object}`;
    const procedure = move.procedure ?? state.get(key)?.procedure;
    // A map keeps the order of insertion, which makes it the order of arrival.
    state.delete(key);
    if (move.spot !== "outside") state.set(key, { ...move, procedure, step });
  }
}

const snapshots = [new Map()];
apply(snapshots[0], data.prologue.map(readMove), null);

function stateAt(position) {
  const base = Math.min(Math.floor(position / SNAPSHOT_EVERY), snapshots.length - 1);
  const state = new Map(snapshots[base]);
  for (let step = base * SNAPSHOT_EVERY + 1; step <= position; step++) {
    apply(state, steps[step - 1].moves, step);
    if (step === snapshots.length * SNAPSHOT_EVERY) snapshots.push(new Map(state));
  }
  return state;
}

// Building blocks

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Sets the parts of `text` between backticks as code. */
function prose(text) {
  const parts = text.split("`");
  if (parts.length % 2 === 0) return [text];
  return parts.map((part, index) => (index % 2 ? element("code", "", part) : part));
}

/** The step numbers in a window of `size` around the current one. */
function stepsAround(size) {
  const first = Math.max(1, Math.min(position - Math.floor(size / 2), steps.length - size + 1));
  return Array.from({ length: Math.min(size, steps.length) }, (_, offset) => first + offset);
}

/** All of `0..count` if they fit in `limit`, and otherwise the first few that are `wanted`. */
function select(count, limit, wanted) {
  if (count <= limit) return [...Array(count).keys()];
  return [...new Set(wanted)].slice(0, limit).sort((a, b) => a - b);
}

const isLooped = (step) => data.loop !== null && step >= data.loop.from;
const starves = (thread) => data.loop?.starving.includes(thread) ?? false;
const tense = (step) => (step === position ? "now" : step > position ? "later" : "");

/** A step's sentence. Its values are the user's, so a backtick in them means nothing. */
const telling = ({ sentence, values }) => [...prose(sentence), values];

/** Scrolls `box`, and not the page, until its child of class "now" is in the middle. */
function centre(box) {
  const now = box.querySelector(".now");
  if (now) box.scrollTop = now.offsetTop - (box.clientHeight - now.offsetHeight) / 2;
}

// The monitors

/** Whether a place is part of the deadlock's cycle, or is where a thread starves. */
function isStuck({ thread, object, spot }) {
  if (starves(thread)) return spot !== "inside" && isLooped(position);
  const index = data.ring.findIndex(([member]) => member === thread);
  if (index < 0 || position < steps.length) return false;
  return data.ring.at(spot === "inside" ? index - 1 : index)[1] === object;
}

function chip(place) {
  const node = element("span", `chip ${place.spot}`, data.threads[place.thread]);
  if (place.procedure && place.procedure !== "enter") node.append(" ", element("small", "", place.procedure));
  if (place.spot === "condition" && place.rank !== 0) node.append(" ", element("small", "", `(${place.rank})`));
  node.classList.toggle("moved", place.step === position);
  node.classList.toggle("stuck", isStuck(place));
  node.title = node.textContent;
  return node;
}

function queue(places, spot, detail = null) {
  const members = places.filter((place) => place.spot === spot && place.detail === detail);
  members.sort((a, b) => a.rank - b.rank);
  const node = element("div", "queue", ...members.slice(0, MAX_CHIPS).map(chip));
  if (members.length > MAX_CHIPS) node.append(element("small", "", `and ${members.length - MAX_CHIPS} more`));
  node.dataset.queue = spot === "condition" ? data.conditions[detail].name : spot;
  return node;
}

const label = (...text) => element("div", "label", ...text);

function drawVariables(object) {
  return element("div", "variables", ...(variablesOf.get(object) ?? []).map(([, name, history]) => {
    const index = Math.max(0, history.findLastIndex(([step]) => step <= position));
    const [since, value] = history[index];
    const isNew = index > 0 && since === position;
    const node = element("code", isNew ? "changed" : "", `${name} = ${value ?? "?"}`);
    node.title = value === null ? "Its type has no Debug." : node.textContent;
    if (isNew) node.title += `, was ${history[index - 1][1]}`;
    return node;
  }));
}

function drawMonitor(index, places) {
  const { name, kind, fair } = data.objects[index];
  const waitedFor = (spot) => new Set(places.filter((p) => p.spot === spot).map((p) => p.detail));
  const all = conditionsOf.get(index) ?? [];
  const conditions = all.length <= MAX_ROWS ? all : [...waitedFor("condition")].slice(0, MAX_ROWS);
  const rows = element("div", "rows");
  for (const condition of conditions) {
    rows.append(element("code", "", data.conditions[condition].name), queue(places, "condition", condition));
  }
  if (conditions.length < all.length) rows.append(label(`${all.length - conditions.length} more conditions`), label());
  for (const guard of waitedFor("guard")) {
    rows.append(label("until ", element("code", "", guard)), queue(places, "guard", guard));
  }
  if (kind !== "Mesa") rows.append(label("urgent queue"), queue(places, "urgent"));
  const door = element("div", "door", label("entry queue →"), queue(places, "entry"));
  const room = element("div", "room", label("inside"), queue(places, "inside"));
  const heading = element("h2", "", name, " ", element("small", "", `${fair ? "fair " : ""}${kind} monitor`));
  const plan = element("div", "plan", door, element("div", "wall", room, rows));
  return element("div", "panel object monitor", element("div", "top", heading, drawVariables(index)), plan);
}

function drawPrimitive(index, places) {
  const { name, kind } = data.objects[index];
  const rows = element("div", "rows", label("queue"), queue(places, "entry"));
  if (kind === "lock") rows.append(label("taken by"), queue(places, "inside"));
  return element("div", "panel object primitive", element("h2", "", name), rows);
}

function drawObjects(state) {
  const placesAt = Map.groupBy(state.values(), (place) => place.object);
  const current = steps[position - 1]?.object;
  const nearby = stepsAround(TIMELINE_STEPS).map((step) => steps[step - 1].object);
  const wanted = [current, ...placesAt.keys(), ...nearby].filter(Number.isInteger);
  const shown = select(data.objects.length, MAX_OBJECTS, wanted);
  byId("objects").replaceChildren(...shown.map((index) => {
    const draw = ["lock", "counter"].includes(data.objects[index].kind) ? drawPrimitive : drawMonitor;
    const node = draw(index, placesAt.get(index) ?? []);
    node.classList.toggle("current", index === current);
    return node;
  }));
  say("more", shown.length < data.objects.length && `${data.objects.length - shown.length} other objects are not shown at this step.`);
}

/** The line that spells out a deadlock's cycle, or the loop. */
function drawCycle() {
  const jump = (step, ...children) => {
    const node = element("button", "", ...children);
    node.dataset.step = step;
    return node;
  };
  const parts = [];
  if (data.ring.length) {
    parts.push(jump(steps.length, "Deadlock cycle"), " ");
    for (const [thread, object] of data.ring) {
      parts.push(data.threads[thread], " → ");
      if (object !== null) parts.push(element("code", "", data.objects[object].name), " → ");
    }
    parts.push(data.threads[data.ring[0][0]]);
  } else if (data.loop) {
    const starving = data.loop.starving.map((thread) => data.threads[thread]);
    parts.push(jump(data.loop.from, "↻ Loop"), ` Steps ${data.loop.from} to ${steps.length} repeat for ever.`);
    if (starving.length) parts.push(` Starving: ${starving.join(", ")}.`);
  }
  byId("cycle").hidden = parts.length === 0;
  byId("cycle").append(...parts);
}

// The source

function drawSource() {
  const [file, marked] = steps[Math.max(position, 1) - 1]?.listed ?? [];
  const { name = "No source for this step", lines = new Map() } = files[file] ?? {};
  let [first, last] = [marked, marked];
  while (first > marked - SOURCE_CONTEXT && lines.has(first - 1)) first--;
  while (last < marked + SOURCE_CONTEXT && lines.has(last + 1)) last++;
  const numbers = lines.size ? Array.from({ length: last - first + 1 }, (_, offset) => first + offset) : [];
  const indentOf = (number) => lines.get(number).replaceAll("\t", "    ").search(/\S/);
  const margin = Math.min(...numbers.map(indentOf).filter((indent) => indent >= 0));
  byId("file").textContent = name;
  byId("lines").replaceChildren(...numbers.map((number) => {
    // As padding, the indentation also holds for the rest of a line that wraps.
    const code = element("code", "", lines.get(number).trim());
    code.style.paddingLeft = `${Math.max(0, indentOf(number) - margin) + 2}ch`;
    return element("div", number === marked && position > 0 ? "now" : "", element("span", "", String(number)), code);
  }));
  centre(byId("lines"));
}

// The timeline and the list of steps

/** Each thread's spot. Being blocked anywhere counts for more than being inside elsewhere. */
function spots(state) {
  const spotOf = new Map();
  for (const { thread, spot } of state.values()) {
    if (spot !== "inside" || !spotOf.has(thread)) spotOf.set(thread, spot);
  }
  return spotOf;
}

function lane(name, columns, content) {
  const cells = columns.map((step, column) => {
    const cell = element("div", `cell ${tense(step)}`, content(step, column));
    cell.classList.toggle("looped", isLooped(step));
    cell.dataset.step = step;
    return cell;
  });
  const heading = element("span", "", name);
  heading.title = name;
  return element("div", "lane", heading, element("div", "cells", ...cells));
}

function drawTimeline() {
  const columns = stepsAround(TIMELINE_STEPS);
  const state = stateAt((columns[0] ?? 1) - 1);
  const spotsAt = columns.map((step) => {
    apply(state, steps[step - 1].moves, step);
    return spots(state);
  });
  const active = columns.map((step) => steps[step - 1].thread);
  const threads = select(data.threads.length, MAX_LANES, [...active, ...spots(state).keys()]);
  const every = steps.length <= 12 ? 1 : 5;
  const ruler = lane("", columns, (step) => element("b", "", step % every ? "" : String(step)));
  ruler.classList.add("ruler");
  byId("timeline").replaceChildren(ruler, ...threads.map((thread) => {
    const node = lane(data.threads[thread], columns, (step, column) => {
      const { thread: actor, mark, sentence } = steps[step - 1];
      const bar = element("b", spotsAt[column].get(thread));
      if (actor === thread) {
        bar.append(element("span", mark, MARKS[mark]));
        bar.title = sentence;
      }
      return bar;
    });
    node.classList.toggle("stuck", starves(thread) || data.ring.some(([member]) => member === thread));
    return node;
  }));
}

function drawLog() {
  byId("log").replaceChildren(...stepsAround(LOG_STEPS).map((step) => {
    const { sentence, values, mark } = steps[step - 1];
    const text = element("span", mark === "panic" ? mark : "", ...telling({ sentence: sentence.split("\n")[0], values }));
    const item = element("li", tense(step), element("span", "", String(step)), text);
    item.dataset.step = step;
    item.classList.toggle("looped", isLooped(step));
    return item;
  }));
  centre(byId("log"));
}

// Stepping

let position = 0;
let player = null;
let bookmarker = null;

function say(id, text) {
  byId(id).hidden = !text;
  byId(id).textContent = text || "";
}

function show(wanted) {
  position = Math.max(0, Math.min(steps.length, wanted));
  const step = steps[position - 1];
  const opening = steps.length ? "Before the first step. Press Next or the right arrow key." : "Nothing was recorded.";
  byId("sentence").replaceChildren(...(step ? telling(step) : [opening]));
  say("source", step?.source);
  say("position", `step ${position} of ${steps.length}`);
  byId("slider").value = position;
  byId("first").ariaDisabled = byId("back").ariaDisabled = position === 0;
  byId("last").ariaDisabled = byId("next").ariaDisabled = position === steps.length;
  drawObjects(stateAt(position));
  drawTimeline();
  drawSource();
  drawLog();
  if (position === steps.length && !data.loop) play(false);
  // Browsers limit how often the address may change.
  clearTimeout(bookmarker);
  bookmarker = setTimeout(() => history.replaceState(null, "", `#${position}`), 300);
}

function play(on) {
  clearInterval(player);
  player = on ? setInterval(() => show(position === steps.length ? data.loop?.from ?? position : position + 1), 900) : null;
  byId("play").textContent = on ? "Pause" : "Play";
}

function togglePlay() {
  if (position === steps.length) show(0);
  play(!player);
}

/** The next or previous step of the thread that took the current one. */
function sameThread(direction) {
  const thread = steps[Math.max(position, 1) - 1]?.thread;
  for (let step = position + direction; steps[step - 1]; step += direction) {
    if (steps[step - 1].thread === thread) return step;
  }
  return position;
}

function onKey(event) {
  if (event.ctrlKey || event.altKey || event.metaKey) return;
  const stride = (direction) => (event.shiftKey ? sameThread(direction) : position + direction);
  const target = {
    ArrowRight: () => stride(1),
    ArrowLeft: () => stride(-1),
    PageDown: () => position + 100,
    PageUp: () => position - 100,
    Home: () => 0,
    End: () => steps.length,
  }[event.key];
  if (target) show(target());
  else if (event.key.toLowerCase() === "p") togglePlay();
  else return;
  event.preventDefault();
}

const showBookmark = () => show(Number.parseInt(location.hash.slice(1), 10) || 0);

document.title = data.title ?? (data.verdict.length ? "A schedule that fails" : "A recorded run");
say("title", document.title);
say("dropped", data.dropped > 0 && `${data.dropped} earlier steps were dropped. The picture starts where they left the threads.`);
byId("verdict").hidden = data.verdict.length === 0;
const [finding, ...hints] = data.verdict.map((note) => element("p", "", ...prose(note)));
if (finding) byId("verdict").append(element("div", "finding", finding));
if (hints.length) byId("verdict").append(element("div", "", ...hints));
byId("listing").hidden = files.length === 0;
byId("loop-key").hidden = !data.loop;
drawCycle();
byId("slider").max = steps.length;
byId("slider").oninput = (event) => show(Number(event.target.value));
byId("first").onclick = () => show(0);
byId("back").onclick = () => show(position - 1);
byId("next").onclick = () => show(position + 1);
byId("last").onclick = () => show(steps.length);
byId("play").onclick = togglePlay;
addEventListener("click", (event) => {
  const step = event.target.closest("[data-step]")?.dataset.step;
  if (step) show(Number(step));
});
addEventListener("keydown", onKey);
addEventListener("hashchange", showBookmark);
showBookmark();
