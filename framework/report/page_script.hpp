// The script of every page. Without it, a page lacks only hovering, zooming and saving. It reads each
// figure's Figure::hover, in which a scale is [logarithmic, low, high, first pixel, last pixel].
#pragma once

#include <string_view>

namespace saltus::report {

inline constexpr std::string_view page_script = R"js(
"use strict";
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const [tip, dot, band] = ["tip", "dot", "band"].map(id => document.body.appendChild(make("div", {id, hidden: true})));
const hide = () => { tip.hidden = dot.hidden = true; };
const place = ([, low, high, first, last], at) => first + (at - low) / (high - low) * (last - first);
const pixel = (scale, value) => place(scale, scale[0] ? Math.log10(value) : value);
const unplace = ([, low, high, first, last], at) => low + (at - first) / (last - first) * (high - low);
const short = (value, digits) => String(+value.toPrecision(digits));
const deepest = 500;  // marks are drawn to a thousandth of a pixel

function show(text, x, y) {
  tip.textContent = text;
  tip.hidden = false;
  tip.style.left = Math.max(0, Math.min(x + 12, document.documentElement.clientWidth - tip.offsetWidth)) + "px";
  tip.style.top = Math.max(0, y - tip.offsetHeight - 12) + "px";
}

function save(svg, title) {
  const link = make("a", {download: (title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "plot") + ".svg"});
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"}));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function draw(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  element.textContent = text;
  return element;
}

// Round values, as [pixel, text].
function ticks(scale, count) {
  const [log, low, high] = scale, decades = log && high - low > 2;
  const [from, to] = log && !decades ? [10 ** low, 10 ** high] : [low, high];
  const least = Math.max((to - from) / count, decades ? 1 : 0), power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= least), first = Math.ceil(from / step);
  return Array.from({length: count + 1}, (_, k) => (first + k) * step).filter(value => value <= to).map(value =>
    decades ? [place(scale, value), "1e" + value] :
    [pixel(scale, value), value && Math.abs(value) < 1e-3 ? (+short(value, 14)).toExponential() : short(value, 14)]);
}

class Plot {
  constructor(figure) {
    const caption = figure.querySelector("figcaption"), title = caption.textContent, svg = figure.querySelector("svg");
    Object.assign(this, {svg, data: JSON.parse(figure.dataset.values || "{}")});
    ({x: this.x, y: this.y} = this.data);
    caption.append(make("button", {textContent: "Save SVG", onclick: () => save(svg, title)}));
    // The page's own tip also answers to a touch, so it takes the place of the browser's.
    this.tips = new Map([...svg.querySelectorAll("title")].map(title => [title.parentNode, title.textContent]));
    svg.querySelectorAll("title").forEach(title => title.remove());
    svg.onpointermove = event => this.drag(event) || this.hover(event);
    svg.onpointerdown = event => this.hover(event);
    svg.onpointerleave = event => { if (event.pointerType === "mouse") hide(); };
    if (!this.data.zooms) return;
    svg.classList.add("zooms");
    svg.addEventListener("pointerdown", event => { if (!event.button) this.anchor = event; });
    svg.onpointerup = svg.onpointercancel = event => this.release(event);
    svg.ondblclick = () => this.zoomAll(-Infinity, Infinity);
    this.back = caption.insertBefore(make("button", {textContent: "Zoom out", onclick: svg.ondblclick, hidden: true}), caption.lastChild);
    this.caveat = figure.appendChild(make("p", {className: "soft", hidden: true,
      textContent: "This plot was thinned to fit the page, so a close view lacks detail. The CSV files have every row."}));
  }

  inside(event) { return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse()); }

  hover(event) {
    hide();
    const {across, up, series, cells, top, bottom} = this.data, pointer = this.inside(event);
    if (this.tips.has(event.target)) return show(this.tips.get(event.target), event.clientX, event.clientY);
    if (cells && pointer.y > top && pointer.y < bottom && pointer.x > this.x[3] && pointer.x < this.x[4]) {
      const at = unplace(this.x, pointer.x), row = Math.floor((bottom - pointer.y) / (bottom - top) * cells.rows.length);
      const value = cells.values[Math.floor((at - cells.from) / cells.step) * cells.rows.length + row];
      return show(`${across} = ${short(at, 6)}\n${cells.rows[row]} ≈ ${value ?? "none"}`, event.clientX, event.clientY);
    }
    let best = {distance: Infinity};
    for (const [name, values] of series ?? [])
      for (let k = 0; k < values.length; k += 2) {
        const x = pixel(this.x, values[k]), y = pixel(this.y, values[k + 1]);
        const distance = Math.hypot(x - pointer.x, y - pointer.y), visible = x > this.x[3] - 1 && x < this.x[4] + 1;
        if (visible && distance < best.distance)
          best = {distance, x, y, text: `${across} = ${values[k]}\n${name || up} = ${values[k + 1]}`};
      }
    if (!best.text) return;
    const found = new DOMPoint(best.x, best.y).matrixTransform(this.svg.getScreenCTM());
    Object.assign(dot.style, {left: found.x + "px", top: found.y + "px"});
    dot.hidden = false;
    show(best.text, found.x, found.y);
  }

  drag(event) {
    if (!event.buttons) this.anchor = null;
    const width = this.anchor ? Math.abs(event.clientX - this.anchor.clientX) : 0, box = this.svg.getBoundingClientRect();
    band.hidden = width < 8;
    if (band.hidden) return false;
    hide();
    this.svg.setPointerCapture(event.pointerId);
    Object.assign(band.style, {left: Math.min(event.clientX, this.anchor.clientX) + "px", width: width + "px",
                               top: box.top + "px", height: box.height + "px"});
    return true;
  }

  release(event) {
    if (!band.hidden && event.type === "pointerup") {
      const ends = [this.anchor, event].map(end => unplace(this.x, this.inside(end).x));
      this.zoomAll(Math.min(...ends), Math.max(...ends));
    }
    band.hidden = true;
    this.anchor = null;
  }

  zoomAll(from, to) {
    for (const plot of plots) if (plot.data.zooms && plot.data.across === this.data.across) plot.zoom(from, to);
  }

  // The y scale that fits the lines between two values of x.
  fit(from, to) {
    const [log, low, high, first, last] = this.data.y, scaled = log ? Math.log10 : Number;
    let least = Infinity, greatest = -Infinity;
    const include = y => { least = Math.min(least, y); greatest = Math.max(greatest, y); };
    for (const [, v] of this.data.series)
      for (let k = 0; k < v.length; k += 2) {
        if (v[k] >= from && v[k] <= to) include(scaled(v[k + 1]));
        for (const edge of [from, to])
          if (v[k] < edge && v[k + 2] > edge) include(place([0, v[k], v[k + 2], scaled(v[k + 1]), scaled(v[k + 3])], edge));
      }
    const half = Math.max(0.55 * (greatest - least), (high - low) / deepest / 2), middle = least / 2 + greatest / 2;
    return least > greatest ? this.data.y : [log, middle - half, middle + half, first, last];
  }

  // It stretches the marks, and draws new ticks in place of the figure's own.
  zoom(from, to) {
    const {svg, data} = this, [, low, high, left, right] = data.x, {top, bottom} = data;
    [from, to] = [Math.max(from, low), Math.min(to, high)];
    const whole = from >= to || (from === low && to === high), lack = Math.max((high - low) / deepest - (to - from), 0) / 2;
    this.x = whole ? data.x : [0, from - lack, to + lack, left, right];
    this.y = whole || !data.y ? data.y : this.fit(this.x[1], this.x[2]);
    this.back.hidden = whole;
    this.caveat.hidden = whole || !data.thinned;
    const stretch = (was, now) => {
      const factor = (was[2] - was[1]) / (now[2] - now[1]);
      return [factor, place(now, was[1]) - factor * was[3]];
    };
    const [sx, dx] = stretch(data.x, this.x), [sy, dy] = data.y ? stretch(data.y, this.y) : [1, 0];
    if (!this.frame) {
      const box = {x: left, y: top, width: right - left, height: bottom - top};
      this.axes = svg.insertBefore(draw(svg, "g"), svg.querySelector(".marks"));
      this.frame = draw(svg, "svg", {...box, viewBox: Object.values(box).join(" ")});
      this.frame.append(...svg.querySelectorAll(".marks"));
      if (data.y) this.frame.querySelectorAll("path").forEach(path => path.setAttribute("vector-effect", "non-scaling-stroke"));
    }
    for (const marks of this.frame.children) marks.setAttribute("transform", `matrix(${sx} 0 0 ${sy} ${dx} ${dy})`);
    for (const own of svg.querySelectorAll(".x, .y")) own.setAttribute("display", whole ? "inline" : "none");
    this.axes.replaceChildren();
    if (whole) return;
    const line = d => draw(this.axes, "path", {d, stroke: "#e4e4e4"});
    const text = (x, y, anchor, words) => draw(this.axes, "text", {x, y: y + 4.5, "text-anchor": anchor, fill: "#222"}, words);
    let across = [];
    for (let count = 6; count > 1; --count)
      if ((across = ticks(this.x, count)).every(([, words]) => 8 * words.length + 10 < (right - left) / count)) break;
    for (const [x, words] of across) {
      line(`M${x} ${top}V${bottom + 4}`);
      text(Math.min(x, svg.viewBox.baseVal.width - 4 * words.length), bottom + 14, "middle", words);
    }
    text((left + right) / 2, bottom + 32, "middle", data.across);
    for (const [y, words] of data.y ? ticks(this.y, 6) : []) {
      line(`M${left - 4} ${y}H${right}`);
      text(Math.max(left - 7, 7.4 * words.length), y, "end", words);
    }
  }
}

const plots = [...document.querySelectorAll("figure")].map(figure => new Plot(figure));
plots.find(plot => plot.data.zooms)?.svg.closest(".figures").before(make("p", {id: "help", className: "soft",
  textContent: "Point at a plot to read off a value, and drag across it to zoom in."}));
addEventListener("scroll", hide);
)js";

}  // namespace saltus::report
