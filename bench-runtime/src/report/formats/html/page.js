// @ts-check
"use strict";

/** @typedef {HTMLTableCellElement} Cell */
/** @typedef {{ logs: number[], failed: number, wrong: number }} Standing */
/**
 * @typedef {object} Details
 * @property {string} title
 * @property {string} answer
 * @property {?string} compared
 * @property {string[]} reasons
 * @property {(?string)[][]} samples
 * @property {number} count
 * @property {?number} text
 */

const boxes = [...document.querySelectorAll("input")];

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {?string} textContent
 */
function element(tag, textContent) {
  return Object.assign(document.createElement(tag), { textContent });
}

/** The address holds names, so that it fits a later report of the same stores too. */
function readView() {
  const view = new URLSearchParams(location.hash.slice(1));
  for (const box of boxes) box.checked = !view.getAll(box.name).includes(box.dataset.name ?? "");
  showView();
}

function saveView() {
  const unticked = boxes.filter((box) => !box.checked);
  const view = new URLSearchParams(unticked.map((box) => [box.name, box.dataset.name ?? ""]));
  history.replaceState(null, "", `#${view}`);
  showView();
}

function showView() {
  const hidden = new Set(boxes.filter((box) => !box.checked).map((box) => box.value));
  byId("hidden").textContent = [...hidden].map((name) => `.${name} { display: none }`).join("\n");
  byId("partial").hidden = hidden.size === 0;
  /** @param {Element} part */
  const isShown = (part) => ![...part.classList].some((name) => hidden.has(name));
  for (const grid of document.querySelectorAll("table")) {
    if (grid.classList.contains("grid")) recompute(grid, isShown);
  }
}

/**
 * Ratios and scores follow the rules of the report's standings.
 * @param {HTMLTableElement} grid
 * @param {(part: Element) => boolean} isShown
 */
function recompute(grid, isShown) {
  /** @param {HTMLTableRowElement} row */
  const shownCells = (row) => [...row.cells].slice(1).filter(isShown);
  const heads = shownCells(grid.rows[0]);
  /** @type {Standing[]} */
  const standings = heads.map(() => ({ logs: [], failed: 0, wrong: 0 }));
  const scoredKind = "byThroughput" in grid.dataset ? "throughput" : "query";
  // A throughput is that of all queries, so hiding one of them excuses no failure.
  for (const row of [...grid.tBodies[0].rows].filter((row) => scoredKind === "throughput" || isShown(row))) {
    const cells = shownCells(row);
    const ranked = cells.filter(isRanked).map(costOf);
    if (grid.rows[0].cells.length > 2) {
      for (const cell of cells.filter(isRanked)) showRatio(cell, costOf(cell) / Math.min(...ranked));
    }
    const wereAllAsked = cells.every((cell) => cell.querySelector("button"));
    if (row.dataset.kind === "query" && !wereAllAsked) continue;
    if (row.dataset.kind === "query") countFailures(cells, standings);
    if (row.dataset.kind !== scoredKind) continue;
    if (scoredKind === "query" && ranked.length === 0) continue;
    cells.forEach((cell, index) => {
      const ratio = scoredKind === "query" ? ratioOfTime(cell, ranked, heads[index]) : ratioOfThroughput(cell, cells);
      standings[index].logs.push(Math.log(ratio));
    });
  }
  const scores = /** @type {?HTMLTableRowElement} */ (grid.querySelector(".scores"));
  if (scores && "whole" in grid.dataset) {
    shownCells(scores).forEach((cell, index) => showScore(cell, standings[index], "scored" in heads[index].dataset));
  }
}

/** @param {Cell} cell */
function isRanked(cell) {
  return "ranked" in cell.dataset;
}

/** @param {Cell} cell */
function costOf(cell) {
  return Number(cell.dataset.cost);
}

/**
 * @param {Cell[]} cells
 * @param {Standing[]} standings
 */
function countFailures(cells, standings) {
  const counts = cells.some((cell) => isRanked(cell) || cell.classList.contains("disputed"));
  cells.forEach((cell, index) => {
    if (!isRanked(cell) && (counts || "failed" in cell.dataset)) standings[index].failed += 1;
    if ("wrong" in cell.dataset) standings[index].wrong += 1;
  });
}

/**
 * Without a rank, a store is charged its timeout, or twice the slowest time if that is more.
 * @param {Cell} cell
 * @param {number[]} ranked
 * @param {Cell} head
 */
function ratioOfTime(cell, ranked, head) {
  const penalty = Math.max(Number(head.dataset.timeout), 2 * Math.max(...ranked));
  return (isRanked(cell) ? costOf(cell) : penalty) / Math.min(...ranked);
}

/**
 * @param {Cell} cell
 * @param {Cell[]} rivals
 */
function ratioOfThroughput(cell, rivals) {
  const counted = rivals.some(isRanked) ? rivals.filter(isRanked) : rivals.filter((rival) => rival.dataset.cost);
  return costOf(cell) / Math.min(costOf(cell), ...counted.map(costOf));
}

/** @param {number} ratio */
function formatRatio(ratio) {
  return `${ratio.toFixed([99.95, 9.995].filter((bound) => ratio < bound).length)}x`;
}

/**
 * The colour runs from green for the best to orange for thirty times that.
 * @param {Cell} cell
 * @param {number} ratio
 */
function heat(cell, ratio) {
  cell.classList.add("heated");
  cell.style.setProperty("--heat", String(Math.min(1, Math.log(ratio) / Math.log(30)) ** 0.6));
}

/**
 * @param {Cell} cell
 * @param {number} ratio
 */
function showRatio(cell, ratio) {
  cell.querySelector(".ratio")?.replaceChildren(formatRatio(ratio));
  heat(cell, ratio);
}

/**
 * A store that was wrong gets no figure, and only one that has a rank throughout gets a colour of praise.
 * @param {Cell} cell
 * @param {Standing} standing
 * @param {boolean} isScored
 */
function showScore(cell, { logs, failed, wrong }, isScored) {
  const score = Math.exp(logs.reduce((sum, log) => sum + log, 0) / logs.length);
  const hasScore = isScored && wrong === 0 && Number.isFinite(score);
  const remark = wrong ? `✗ ${wrong} wrong` : failed && isScored ? `${failed} unranked` : "";
  cell.replaceChildren(element("b", hasScore ? formatRatio(score) : "–"), " ", element("small", remark));
  cell.classList.remove("heated");
  cell.classList.toggle("wrong", wrong > 0);
  if (hasScore && failed === 0) heat(cell, score);
}

/** @param {number} index */
function showDetails(index) {
  /** @type {Details} */
  const { title, answer, compared, reasons, samples, count, text } = JSON.parse(byId("cells").textContent ?? "")[index];
  byId("cell-title").textContent = title;
  byId("cell-answer").textContent = `Answer: ${answer}.${compared ? ` Compared: ${compared}.` : ""}`;
  byId("cell-reasons").replaceChildren(...reasons.map((reason) => element("pre", reason.replaceAll("; ", ";\n"))));
  byId("cell-text").textContent = text === null ? "It is in the run's folder, under queries/." : byId(`text-${text}`).textContent;
  byId("cell-count").textContent = samples.length < count ? `${samples.length} of ${count} samples` : "Samples";
  const rows = samples.map((sample) => {
    const row = element("tr", null);
    row.append(...sample.map((field) => element("td", field)));
    return row;
  });
  byId("cell-samples").replaceChildren(...rows);
  document.querySelector("dialog")?.showModal();
}

/**
 * The saved chart is black on white and has its title, so that it can stand alone in a paper.
 * @param {Element} figure
 */
function save(figure) {
  const [svg, title] = [figure.querySelector("svg"), figure.querySelector("span")?.textContent ?? "chart"];
  if (!svg) return;
  const copy = /** @type {SVGElement} */ (svg.cloneNode(true));
  const parts = [...copy.children];
  [...svg.children].forEach((part, index) => getComputedStyle(part).display === "none" && parts[index].remove());
  copy.setAttribute("style", "color: #000; background: #fff");
  copy.prepend(Object.assign(document.createElementNS(svg.namespaceURI, "title"), { textContent: title }));
  const href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: `${title.replace(/[^\p{L}\p{N}._-]+/gu, "-")}.svg` }).click();
}

document.addEventListener("change", saveView);
document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element)) return;
  const figure = target.closest(".save")?.closest("figure");
  if (figure) save(figure);
  const cell = target.closest("[data-cell]")?.getAttribute("data-cell");
  if (cell) showDetails(Number(cell));
});
window.addEventListener("beforeprint", () => document.querySelectorAll("main details").forEach((it) => it.setAttribute("open", "")));
window.addEventListener("hashchange", readView);
// A browser restores the ticks when the page is loaded again, and the address must win over those.
window.addEventListener("pageshow", readView);
readView();
