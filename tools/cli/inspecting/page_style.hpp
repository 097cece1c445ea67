#pragma once

#include <string_view>

namespace hashdex::cli {

inline constexpr std::string_view page_style = R"css(
:root { color-scheme: light dark; --ground: #f3f5f8; --card: #fff; --ink: #18212f; --soft: #5b6779;
  --line: #e0e5ec; --blue: #2a62c9; --orange: #e8710a; --faint: #eef2f8 }
@media (prefers-color-scheme: dark) {
  :root { --ground: #11161e; --card: #1a212c; --ink: #e6ebf2; --soft: #98a5b8; --line: #2c3644;
    --blue: #6ba1ff; --orange: #ffa24d; --faint: #232c3a } }
* { box-sizing: border-box }
body { margin: 0 auto; padding: 24px 20px; max-width: 1180px; background: var(--ground);
  color: var(--ink); font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums }
h1 { margin: 0; font-size: 24px; overflow-wrap: anywhere }
h2 { margin: 0 0 10px; font-size: 15px }
p { margin: 8px 0 0 }
header p { margin: 2px 0 16px }
header p, .note, .remark, th { color: var(--soft); font-weight: normal }
.note, .remark { font-size: 12.5px }
main { display: flex; flex-wrap: wrap; gap: 14px }
section { flex: 1 1 330px; min-width: 0; padding: 16px 18px; background: var(--card);
  border: 1px solid var(--line); border-radius: 10px }
.half { flex: 1 1 45%; min-width: min(100%, 420px) }
div.half { display: grid; grid-template-columns: 100%; gap: 14px }
.wide { flex-basis: 100% }
table { width: 100%; border-collapse: collapse }
th, td { padding: 3px 0 3px 10px; text-align: right; vertical-align: baseline; white-space: nowrap }
th:first-child { padding-left: 0; text-align: left }
.figures tr + tr { border-top: 1px solid var(--line) }
.figures td { font-weight: 600 }
.figures .remark { font-weight: normal; white-space: normal; text-align: left;
  overflow-wrap: anywhere }
code, ol { font: 13px/1.6 ui-monospace, monospace; overflow-wrap: anywhere }
code { display: block; margin-top: 4px; padding: 6px 10px; background: var(--faint);
  border-radius: 6px; white-space: pre-wrap }

.map { display: grid; grid-template-columns: repeat(var(--columns), 1fr); gap: 1px }
.map i { aspect-ratio: 1; border-radius: 2px;
  background: color-mix(in srgb, var(--blue) calc(var(--f) * 1%), var(--faint)) }
.map .chain { box-shadow: inset 0 -3px var(--orange) }
.map .grave { background: var(--soft) }
.key { display: inline-block; width: 11px; height: 11px; margin-right: 5px; border-radius: 2px;
  vertical-align: -1px }
.ramp { width: 70px; margin: 0 5px; background: linear-gradient(90deg, var(--faint), var(--blue)) }
.legend span { margin-right: 16px; white-space: nowrap }

.plot { width: 55%; vertical-align: middle }
.plot div { position: relative; height: 14px }
.plot b, .plot u { position: absolute; top: 0; bottom: 0 }
.plot b { left: 0; background: var(--blue); border-radius: 2px }
.plot u { top: -3px; bottom: -3px; width: 3px; margin-left: -1px; background: var(--orange) }
.track { background: var(--faint); border-radius: 2px }
.stack { display: flex; gap: 2px; height: 26px; margin-bottom: 10px }
.stack i { min-width: 2px; border-radius: 3px }

.slots { display: grid; grid-template-columns: repeat(auto-fill, minmax(140px, 1fr)); gap: 4px }
.slots div { padding: 3px 8px; background: var(--faint); border-radius: 4px; overflow: hidden;
  text-overflow: ellipsis; white-space: nowrap }
.slots .empty, .slots .tombstone, .slots small { color: var(--soft) }
.slots .passed { box-shadow: inset -4px 0 var(--orange) }
)css";

}  // namespace hashdex::cli
