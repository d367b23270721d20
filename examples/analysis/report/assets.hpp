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
figure path { fill: none; stroke-width: 4; }
figure .grid { stroke: var(--rule); }
figure .guide { stroke: var(--soft); stroke-dasharray: 20 14; }
figure .interval { stroke: var(--model); stroke-width: 7; opacity: .4; }
figure .dense { stroke-width: 2; opacity: .2; }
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
.shapes { position: absolute; height: 0; }
path[id] { vector-effect: non-scaling-stroke; }
.maps figure svg { max-height: 540px; fill-rule: evenodd; stroke: #444; stroke-opacity: .45; stroke-width: .4; stroke-linejoin: round; }
.maps use:hover { stroke: #000; stroke-opacity: 1; stroke-width: 2; }
.maps select { margin-bottom: 10px; padding: 4px 8px; font: inherit; }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 2px 14px; margin: 8px 0 22px; font-size: 13px; }
.legend i { display: inline-block; width: 14px; height: 14px; margin-right: 5px; border: 1px solid var(--soft); vertical-align: -2px; }
.hatched { background: repeating-linear-gradient(135deg, #555 0 1px, #e8ebef 1px 4px); }
.tip { position: fixed; z-index: 1; padding: 6px 10px; border-radius: 4px; color: #fff; background: var(--ink);
  font-size: 13px; white-space: pre; pointer-events: none; }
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

/// Switches the maps' layer, and shows the figures of the area under the pointer.
inline constexpr const char* map_script = R"js({
const section = document.querySelector('.maps');
const tip = section.querySelector('.tip');
const choice = section.querySelector('select');
const maps = section.querySelectorAll('figure svg');
let lines;
const show = index => {
  const layer = section.querySelectorAll('template')[index];
  const parts = layer.content.children;
  layer.dataset.styles.split(' ').forEach((styles, map) =>
    maps[map].querySelectorAll('use').forEach((use, area) => use.setAttribute('class', styles[area])));
  section.querySelectorAll('.legend').forEach((legend, k) => legend.replaceChildren(...parts[k].cloneNode(true).children));
  lines = parts[2].textContent.split('\n');
};
show(0);
if (choice) {
  choice.disabled = false;
  choice.selectedIndex = 0;
  choice.addEventListener('change', () => show(choice.selectedIndex));
}
section.addEventListener('pointermove', event => {
  tip.hidden = event.target.tagName !== 'use';
  if (tip.hidden) return;
  const [id, direct, estimate, lower, upper, before, after] = lines[event.target.getAttribute('href').slice(2)].split('\t');
  const cv = value => value ? `, CV ${(100 * value).toFixed(1)}%` : '';
  tip.textContent = `${id}\nDirect: ${direct || 'none'}${cv(before)}\nModel: ${estimate || 'none'}${cv(after)}` +
    (lower ? `\nInterval: ${lower} to ${upper}` : '');
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
});
section.addEventListener('pointerleave', () => { tip.hidden = true; });
})js";

}  // namespace analysis
