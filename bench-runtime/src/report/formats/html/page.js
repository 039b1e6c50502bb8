// @ts-check
"use strict";

function hideWhatIsUnticked() {
  const classes = [...document.querySelectorAll("input")].filter((box) => !box.checked).map((box) => `.${box.value}`);
  const style = document.getElementById("hidden");
  if (style) style.textContent = classes.length ? `${classes.join(",")} { display: none }` : "";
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

document.addEventListener("change", hideWhatIsUnticked);
document.addEventListener("click", (event) => {
  const figure = event.target instanceof Element && event.target.closest(".save")?.closest("figure");
  if (figure) save(figure);
});
window.addEventListener("beforeprint", () => document.querySelectorAll("main details").forEach((it) => it.setAttribute("open", "")));
// A browser keeps the ticks when the page is loaded again.
window.addEventListener("pageshow", hideWhatIsUnticked);
