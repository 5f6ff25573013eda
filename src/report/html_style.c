// SPDX-License-Identifier: BSD-2-Clause
// The page's style sheet.
#include "base/macros.h"
#include "report/html_parts.h"

// The classes c0 to c9 are the cells of the map, in the order of enum dp_cell.
static const char *const rules[] = {
    ":root{color-scheme:light dark;--page:#f4f5f7;--card:#fff;--ink:#1c2128;--soft:#59636e;",
    "--line:#d8dee4;--bar:#2f6fb7;--peak:#b9d2ee}",
    "@media screen and (prefers-color-scheme:dark){:root{--page:#11151a;--card:#1a2028;",
    "--ink:#e3e8ee;--soft:#9aa6b2;--line:#333c47;--bar:#6aa8ef;--peak:#34506f}}",
    "*{box-sizing:border-box;-webkit-print-color-adjust:exact;print-color-adjust:exact}",
    "body{margin:0 auto;padding:24px 16px;max-width:1120px;background:var(--page);",
    "color:var(--ink);font:15px/1.45 system-ui,sans-serif}",
    "h1{font-size:22px;margin:0}",
    "h2{display:inline;font-size:18px;margin:0 0 0 8px;overflow-wrap:anywhere}",
    "h3{font-size:13px;letter-spacing:.05em;text-transform:uppercase;color:var(--soft);",
    "margin:24px 0 8px}",
    "p{margin:6px 0;overflow-wrap:anywhere}",
    "a{color:var(--bar)}",
    ".soft,dt,th,figcaption,.scale,.legend{color:var(--soft)}",
    ".card{background:var(--card);border:1px solid var(--line);border-radius:8px;",
    "padding:14px 18px;margin:14px 0}",
    "summary{cursor:pointer}",
    "summary .verdict{display:block;margin-top:6px}",
    ".verdict::first-letter{text-transform:uppercase}",
    ".body{scroll-margin-top:110px}",
    ".source{margin-top:18px;font-size:12px}",
    ".findings .tight{width:1%;min-width:122px}",
    ".what,.findings .tight{font-weight:600}",
    ".badge{display:inline-block;padding:1px 9px;border-radius:11px;font-size:12px;",
    "font-weight:700;text-transform:uppercase;color:#fff;background:#c1272d}",
    ".badge.clean{background:#1f7a45}",
    ".badge.incomplete,.badge.unchecked,.badge.transit{background:#f2c14e;color:#3b2c00}",
    ".trouble{border-left:4px solid #c1272d;padding-left:10px}",
    ".wide{overflow-x:auto}",
    "table{border-collapse:collapse;width:100%;font-size:14px}",
    "th,td{text-align:left;vertical-align:top;padding:5px 14px 5px 0;",
    "border-top:1px solid var(--line)}",
    "th{border-top:0;font-size:12px;font-weight:600}",
    ".number{text-align:right}",
    ".number,.tight,.overview td{white-space:nowrap;font-variant-numeric:tabular-nums}",
    ".overview{font-size:13px}",
    ".overview td{vertical-align:middle;max-width:200px;overflow:hidden;text-overflow:ellipsis}",
    "dl{display:grid;grid-template-columns:110px minmax(0,1fr);gap:3px 12px;margin:0}",
    "td.watch,td.rewrite,td.check-path,td.replace{font-weight:700}",
    "td.replace{color:#e5383b}",
    ".wide .legend{margin-top:8px}",
    "dt{grid-column:1}",
    "dd{grid-column:2;margin:0;overflow-wrap:anywhere}",
    "ol,ul{margin:6px 0;padding-left:24px}",
    "li{margin:4px 0}",
    "pre{margin:4px 0 10px;padding:7px 10px;background:var(--page);",
    "border:1px solid var(--line);border-radius:5px;font-size:13px;white-space:pre-wrap;",
    "overflow-wrap:anywhere;user-select:all}",
    "pre.destructive{border-color:#c1272d}",
    "figure{margin:12px 0 0;break-inside:avoid}",
    "figcaption,.scale,.legend{font-size:12px}",
    "svg{display:block;width:100%;shape-rendering:crispEdges}",
    ".map{height:36px}",
    ".overview .map{height:14px;width:160px}",
    ".chart{height:72px;border:solid var(--line);border-width:1px 0}",
    ".bar{fill:var(--bar)}",
    ".peak{fill:var(--peak)}",
    ".scale,figcaption{display:flex;justify-content:space-between;gap:12px}",
    ".legend span{margin-right:14px;white-space:nowrap}",
    ".legend i{display:inline-block;width:10px;height:10px;margin-right:5px;",
    "background:currentColor}",
    ".map rect{fill:currentColor}",
    ".c0{color:#7cc79a}.c1{color:#a9bfd4}.c2{color:var(--line)}",
    ".c3{color:#8a6d3b}.c4{color:#f2c14e}.c5{color:#2f6fb7}.c6{color:#b79ad9}",
    ".c7{color:#f0a0a0}.c8{color:#e8590c}.c9{color:#a4161a}",
    "@media print{body{background:none;max-width:none}}",
};

void dp_html_style(FILE *stream)
{
    fputs("<style>\n", stream);
    for (size_t i = 0; i < DP_COUNT(rules); i++)
        fprintf(stream, "%s\n", rules[i]);
    fputs("</style>\n", stream);
}
