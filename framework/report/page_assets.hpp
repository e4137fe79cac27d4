// The style sheet and the script of every page. Without the script it lacks only hovering and saving.
#pragma once

#include <string_view>

namespace saltus::report {

inline constexpr std::string_view page_style = R"css(
:root { color-scheme: light dark; --paper: #fff; --ink: #222; --soft: #595959; --rule: #ddd; --card: #f5f6f8;
  --good: #0072b2; --neutral: #8a8a8a; --bad: #c24e00; }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 24px 16px 48px; max-width: 1060px; background: var(--paper); color: var(--ink);
  font: 15px/1.5 system-ui, Helvetica, Arial, sans-serif; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 26px; }
h2 { margin: 32px 0 8px; padding-bottom: 4px; border-bottom: 1px solid var(--rule); font-size: 19px; break-after: avoid; }
p { margin: 8px 0; max-width: 52em; }
.soft { color: var(--soft); }
.answers { display: grid; grid-template-columns: repeat(auto-fit, minmax(230px, 1fr)); gap: 12px; margin-top: 18px; }
.answers section { padding: 10px 14px; border-top: 4px solid var(--neutral); background: var(--card); break-inside: avoid; }
.answers .good { border-color: var(--good); }
.answers .bad { border-color: var(--bad); }
.answers .bad strong { color: var(--bad); }
.answers strong { display: block; font-size: 18px; line-height: 1.3; }
.answers p { margin: 4px 0 0; font-size: 14px; }
.table { overflow-x: auto; margin: 12px 0; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 18px 4px 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; white-space: nowrap; }
th { color: var(--soft); font-weight: 600; }
.number { text-align: right; }
td.long { white-space: normal; min-width: 16em; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr)); gap: 20px 28px; margin-top: 14px; }
figure { margin: 0; min-width: 0; break-inside: avoid; }
figcaption { display: flex; justify-content: space-between; align-items: baseline; gap: 8px; font-weight: 600; }
figcaption span { min-width: 0; }
figure p { margin: 0; font-size: 13px; }
figure svg { display: block; width: 100%; height: auto; }
button { flex: none; padding: 2px 8px; border: 1px solid var(--rule); border-radius: 4px; background: none;
  color: var(--soft); font: 12px system-ui, sans-serif; cursor: pointer; }
pre { padding: 12px; background: var(--card); font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere; }
#tip, #dot { position: fixed; pointer-events: none; }
#tip { padding: 4px 8px; max-width: 90vw; border-radius: 4px; background: var(--ink); color: var(--paper); font-size: 13px; white-space: pre; }
#dot { width: 11px; height: 11px; margin: -5.5px; border: 2px solid var(--ink); border-radius: 50%; }
@media screen and (prefers-color-scheme: dark) {
  :root { --paper: #16181c; --ink: #e4e4e4; --soft: #a8a8a8; --rule: #383b41; --card: #22252b; --good: #4aa3df; --bad: #f08a3c; }
  [fill="#fff"] { fill: #16181c; } [stroke="#fff"] { stroke: #16181c; }
  [fill="#222"] { fill: #e4e4e4; } [stroke="#222"] { stroke: #e4e4e4; }
  [fill="#777"] { fill: #aaa; } [stroke="#777"] { stroke: #999; }
  [fill="#e4e4e4"] { fill: #2e3137; } [stroke="#e4e4e4"] { stroke: #2e3137; }
  [fill="#0072b2"] { fill: #3590d6; } [stroke="#0072b2"] { stroke: #3590d6; }
  [stroke="#56b4e9"] { stroke: #a5dcfa; } [stroke="#7a5c1e"] { stroke: #f0e442; }
}
@media print {
  body { padding: 0; font-size: 12px; }
  button, #tip, #dot { display: none; }
  .answers, .figures { grid-template-columns: 1fr 1fr; }
  .table { overflow: visible; }
  table, pre, .answers p, figure p { font-size: 10px; }
  th, td { padding-right: 9px; white-space: normal; }
}
)css";

inline constexpr std::string_view page_script = R"js(
"use strict";
const [tip, dot] = ["tip", "dot"].map(id =>
  document.body.appendChild(Object.assign(document.createElement("div"), {id, hidden: true})));
const hide = () => { tip.hidden = dot.hidden = true; };
const pixel = ([log, low, high, first, last], value) =>
  first + ((log ? Math.log10(value) : value) - low) / (high - low) * (last - first);

function nearest(data, pointer) {
  let best = {distance: Infinity};
  for (const [name, values] of data.series)
    for (let k = 0; k < values.length; k += 2) {
      const x = pixel(data.x, values[k]), y = pixel(data.y, values[k + 1]);
      const distance = Math.hypot(x - pointer.x, y - pointer.y);
      if (distance < best.distance) best = {distance, x, y, name, across: values[k], up: values[k + 1]};
    }
  return best;
}

function show(text, x, y) {
  tip.textContent = text;
  tip.hidden = false;
  tip.style.left = Math.max(0, Math.min(x + 12, document.documentElement.clientWidth - tip.offsetWidth)) + "px";
  tip.style.top = Math.max(0, y - tip.offsetHeight - 12) + "px";
}

function save(svg, title) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"}));
  link.download = (title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "plot") + ".svg";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

for (const figure of document.querySelectorAll("figure")) {
  const svg = figure.querySelector("svg"), caption = figure.querySelector("figcaption"), title = caption.textContent;
  caption.append(Object.assign(document.createElement("button"), {textContent: "Save SVG", onclick: () => save(svg, title)}));
  // The page's own tip also answers to a touch, so it takes the place of the browser's.
  const tips = new Map([...svg.querySelectorAll("title")].map(title => [title.parentNode, title.textContent]));
  svg.querySelectorAll("title").forEach(title => title.remove());
  let data;
  svg.onpointermove = svg.onpointerdown = event => {
    hide();
    if (tips.has(event.target)) return show(tips.get(event.target), event.clientX, event.clientY);
    if (!figure.dataset.values) return;
    data ??= JSON.parse(figure.dataset.values);
    const matrix = svg.getScreenCTM();
    const point = nearest(data, new DOMPoint(event.clientX, event.clientY).matrixTransform(matrix.inverse()));
    const place = new DOMPoint(point.x, point.y).matrixTransform(matrix);
    Object.assign(dot.style, {left: place.x + "px", top: place.y + "px"});
    dot.hidden = false;
    show(`${data.labels[0]} = ${point.across}\n${point.name || data.labels[1]} = ${point.up}`, place.x, place.y);
  };
  svg.onpointerleave = event => { if (event.pointerType === "mouse") hide(); };
}
addEventListener("scroll", hide);
)js";

}  // namespace saltus::report
