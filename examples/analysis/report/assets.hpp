#pragma once

namespace analysis {

inline constexpr const char* report_style = R"css(
:root { --ink: #1d2733; --soft: #5a6775; --rule: #dfe4ea; --model: #1763a6; --direct: #d9730d; }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 28px 24px; max-width: 1120px; color: var(--ink); background: #fff;
  font: 15px/1.45 system-ui, sans-serif; }
h1 { margin: 0; font-size: 28px; }
h2 { margin: 32px 0 12px; padding-bottom: 4px; border-bottom: 1px solid var(--rule); font-size: 20px; }
h3 { margin: 0 0 4px; font-size: 15px; }
header p, figcaption, .tiles span { margin: 2px 0; color: var(--soft); font-size: 13px; }
.tiles { display: flex; flex-wrap: wrap; gap: 12px; margin: 18px 0; }
.tiles div { flex: 1; min-width: 150px; padding: 10px 14px; border-radius: 6px; background: #f2f5f8; }
.tiles b { display: block; font-size: 22px; }
.warning { margin: 6px 0; padding: 8px 12px; border-left: 4px solid var(--direct); background: #fdf4ea;
  white-space: pre-line; }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr));
  gap: 22px 32px; align-items: start; }
figure { margin: 0; break-inside: avoid; }
.wide { grid-column: 1 / -1; }
svg { display: block; width: 100%; }
text { fill: var(--soft); font-size: 46px; }
path { fill: none; stroke-width: 4; }
.grid { stroke: var(--rule); }
.guide { stroke: var(--soft); stroke-dasharray: 20 14; }
.interval { stroke: var(--model); stroke-width: 7; opacity: .4; }
.dense { stroke-width: 2; opacity: .2; }
g.model { fill: var(--model); }
g.direct { fill: var(--direct); fill-opacity: .15; stroke: var(--direct); stroke-width: 4; }
.key { margin-left: 16px; font-weight: normal; font-size: 13px; }
.key.model::before { content: "\25CF  "; color: var(--model); }
.key.direct::before { content: "\25CB  "; color: var(--direct); }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 10px; border-bottom: 1px solid var(--rule); text-align: right; }
th:first-child, td:first-child, .text { text-align: left; overflow-wrap: anywhere; }
.scroll { max-height: 560px; overflow: auto; }
.scroll th { position: sticky; top: 0; background: #f2f5f8; cursor: pointer; }
th[aria-sort=ascending]::after { content: " \25B2"; }
th[aria-sort=descending]::after { content: " \25BC"; }
input { margin-bottom: 8px; padding: 5px 8px; width: 260px; font: inherit; }
pre { padding: 12px; border-radius: 6px; background: #f2f5f8; white-space: pre-wrap; overflow-wrap: anywhere; }
@media print { .scroll { max-height: none; } input { display: none; } }
)css";

/// Filters and sorts the table. The page is whole without it.
inline constexpr const char* report_script = R"js(
const table = document.querySelector('.scroll table');
const rows = Array.from(table.tBodies[0].rows);
const search = document.querySelector('input');
search.hidden = false;
search.addEventListener('input', () => {
  const wanted = search.value.toLowerCase();
  for (const row of rows) {
    row.hidden = !Array.from(row.cells, cell => cell.textContent).join(' ').toLowerCase().includes(wanted);
  }
});
const heads = Array.from(table.tHead.rows[0].cells);
heads.forEach((head, column) => head.addEventListener('click', () => {
  const sign = head.ariaSort === 'ascending' ? -1 : 1;
  for (const other of heads) other.ariaSort = null;
  head.ariaSort = sign > 0 ? 'ascending' : 'descending';
  const order = head.className === 'text' ? new Intl.Collator([], {numeric: true}).compare : (a, b) => a - b;
  const keyed = rows.map(row => [row.cells[column].textContent, row]);
  keyed.sort(([a], [b]) => (a === '') - (b === '') || sign * order(a, b));
  table.tBodies[0].replaceChildren(...keyed.map(([, row]) => row));
}));
)js";

}  // namespace analysis
