// The style sheet of every page.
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
.warning { padding: 6px 12px; border-left: 4px solid var(--bad); background: var(--card); max-width: none; }
.table { overflow-x: auto; margin: 12px 0; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 18px 4px 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { color: var(--soft); font-weight: 600; }
.number { text-align: right; }
td.number { white-space: nowrap; }
td.long { min-width: 9em; overflow-wrap: anywhere; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr)); gap: 20px 28px; margin-top: 14px; }
figure { margin: 0; min-width: 0; break-inside: avoid; }
figcaption { display: flex; justify-content: space-between; align-items: baseline; gap: 8px; font-weight: 600; }
figcaption span { flex: 1; min-width: 0; }
figure p { margin: 0; font-size: 13px; }
figure > svg { display: block; width: 100%; height: auto; user-select: none; -webkit-user-select: none; }
figure svg.zooms { cursor: crosshair; touch-action: pan-y pinch-zoom; }
button { flex: none; padding: 2px 8px; border: 1px solid var(--rule); border-radius: 4px; background: none;
  color: var(--soft); font: 12px system-ui, sans-serif; cursor: pointer; }
pre { padding: 12px; background: var(--card); font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere; }
#tip, #dot, #band { position: fixed; pointer-events: none; }
#tip { padding: 4px 8px; max-width: 90vw; border-radius: 4px; background: var(--ink); color: var(--paper); font-size: 13px; white-space: pre; }
#dot { width: 11px; height: 11px; margin: -5.5px; border: 2px solid var(--ink); border-radius: 50%; }
#band { background: var(--good); opacity: 0.2; }
/* A table that is too wide shows each row as a block of labelled cells. */
.wide { container-type: inline-size; font-size: 16px; }
.wider { font-size: 22px; }  /* so that one query, in em, serves both */
@container (max-width: 40em) {
  .wide thead { display: none; }
  .wide table, .wide tbody { display: block; }
  .wide tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(104px, 1fr)); gap: 2px 10px;
    padding: 8px 0; border-bottom: 1px solid var(--rule); }
  .wide td { padding: 0; border: 0; min-width: 0; text-align: left; white-space: normal; overflow-wrap: anywhere; }
  .wide td::before { content: attr(data-label); display: block; color: var(--soft); font-size: 12px; font-weight: 400; }
  .wide td:first-child { font-weight: 600; }
  .wide td:first-child, .wide td.long { grid-column: 1 / -1; }
  .wide td:empty { display: none; }
}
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
  button, #tip, #dot, #help { display: none; }
  .answers, .figures { grid-template-columns: 1fr 1fr; }
  .table { overflow: visible; container-type: normal; }
  table, pre, .answers p, figure p { font-size: 10px; }
  th, td { padding-right: 9px; white-space: normal; }
}
)css";

}  // namespace saltus::report
