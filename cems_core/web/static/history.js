// The history chart. Times stay the station's text throughout, so the browser's zone never enters.

const chart = document.getElementById("chart");
const words = chart.dataset;
const panels = JSON.parse(words.panels); // the main channel, then those beside it
const query = document.querySelector("form.query").elements;
const COMPANIONS = ["#1f62b3", "#7a4fb0", "#a86a12", "#4d7c2a", "#55626d"];
const colour = (name) => getComputedStyle(chart).getPropertyValue(`--${name}`).trim();
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;"); // the chart reads markup
const position = (when) => (when.length === 7 ? `${when}-01` : when.slice(0, 16));
const TICKS = [
  { dtickrange: [null, 86399999], value: "%H:%M\n%Y-%m-%d" },
  { dtickrange: [86400000, 2419199999], value: "%m-%d\n%Y" },
  { dtickrange: [2419200000, null], value: "%Y-%m" },
];
const HOVER_TIMES = { day: "%Y-%m-%d", month: "%Y-%m" };

function trace(name, rows, textOf, style) {
  const text = rows.map(textOf);
  return {
    name,
    text,
    x: rows.map((row) => position(row.when)),
    y: text.map((each) => (each ? Number(each) : null)),
    customdata: rows.map((row) => row.when),
    hovertemplate: `${name} <b>%{text}</b><extra></extra>`,
    mode: "markers",
    ...style,
  };
}

// A point between two gaps has no line, so it needs a dot.
function curve(name, rows, column, color, width) {
  const line = trace(name, rows, (row) => (row.counts ? row[column] : ""), { mode: "lines", line: { color, width } });
  const lone = (y, i) => y !== null && (line.y[i - 1] ?? null) === null && (line.y[i + 1] ?? null) === null;
  const dotted = line.y.map((y, i) => (rows.length <= 100 || lone(y, i) ? y : null));
  const dots = { x: line.x, y: dotted, mode: "markers", marker: { color, size: 5 }, hoverinfo: "skip", showlegend: false, cliponaxis: false };
  return line.y.some((y) => y !== null) ? [line, dots].map((each) => ({ ...each, legendgroup: column })) : [];
}

function shading(name, spans, fillcolor) {
  const x = spans.flatMap(([from, to]) => [from, from, to, to]);
  return { name, x, y: spans.flatMap(() => [0, 1, 1, 0]), yaxis: "y2", mode: "none", fill: "tozeroy", fillcolor, hoverinfo: "skip", line: { simplify: false } };
}

// Level lines, each of [from, to, value].
function levels(name, spans, line) {
  const x = spans.flatMap(([from, to]) => [from, to, to]);
  return { name, x, y: spans.flatMap(([, , value]) => [Number(value), Number(value), null]), mode: "lines", line, hoverinfo: "skip" };
}

function bounds(label, spans, line) {
  return levels(`${label} ${[...new Set(spans.map((each) => each[2]))].join(" / ")}`, spans, { width: 1.4, ...line });
}

function otherLimits(data) {
  return [...new Set(data.other_limits.map((each) => each[3]))].map((label) => {
    const spans = data.other_limits.filter((each) => each[3] === label);
    return bounds(label, spans, { color: colour(spans[0][4] === "target" ? "good" : "bad"), dash: "dot" });
  });
}

function dailyMeans(data) {
  const days = (...verdicts) => (data.period === "month" ? [] : data.days.filter((each) => verdicts.includes(each[3])));
  return [
    levels(words.dayWithin, days("within"), { color: colour("muted"), width: 2.5 }),
    levels(words.dayOver, days("exceeded"), { color: colour("bad"), width: 4 }),
    levels(words.dayExempt, days("exempt"), { color: colour("warn"), width: 2.5 }),
    levels(words.dayUnjudged, days("not_judged", "unfinished"), { color: colour("muted"), width: 1.5, dash: "dashdot" }),
  ];
}

function triangles(name, rows, color, symbol) {
  const style = { marker: { color, symbol, size: 9 }, hoverinfo: "skip", hovertemplate: null };
  return trace(name, rows, (row) => row.corrected || row.value, style);
}

const rowsOf = (data) => data.rows.map((cells) => Object.fromEntries(data.columns.map((name, i) => [name, cells[i]])));

// A channel beside the main one has a panel of its own, on the same time axis.
function companion(data, n) {
  const name = plain(panels[n].label);
  const lines = curve(name, rowsOf(data), "value", COMPANIONS[n - 1], 1.5);
  return lines.map((each) => ({ ...each, yaxis: `y${n + 2}`, legendgroup: name, showlegend: false, meta: n }));
}

function traces(data) {
  const rows = rowsOf(data);
  const uncounted = rows.filter((row) => row.flag && !row.counts);
  const corrects = rows.some((row) => row.corrected);
  const [over, exempt] = [rows.filter((row) => row.exceeded && row.counts), new Set(data.exempt)];
  return [
    shading(words.invalid, data.invalid, "rgba(232, 115, 42, 0.2)"),
    shading(words.stopped, data.stopped, "rgba(120, 138, 152, 0.2)"),
    ...curve(words.value, rows, "value", corrects ? "#8fb0d6" : colour("brand"), corrects ? 1.2 : 1.8),
    ...curve(words.corrected, rows, "corrected", colour("brand"), 1.8),
    bounds(words.limit, data.limits, { color: colour("bad"), dash: "dash" }),
    ...otherLimits(data),
    ...dailyMeans(data),
    triangles(words.exceeded, over.filter((row) => !exempt.has(row.when)), colour("bad"), "triangle-up"),
    triangles(words.exempt, over.filter((row) => exempt.has(row.when)), colour("warn"), "triangle-up-open"),
    trace(words.uncounted, uncounted.filter((row) => row.value), (row) => row.value, {
      marker: { color: colour("muted"), symbol: "x", size: 5 },
      visible: "legendonly",
    }),
    // Unseen, so that a shaded period can be pointed at and clicked like any other.
    trace("", uncounted, () => "0.5", {
      text: uncounted.map((row) => `${row.flag} ${data.period in HOVER_TIMES && row.flag === "D" ? words.invalid : data.flags[row.flag]}`),
      yaxis: "y2",
      marker: { opacity: 0 },
      showlegend: false,
    }),
  ].filter((each) => each.x.length);
}

function layout(data, beside) {
  const axis = { gridcolor: "#edf1f4", zeroline: false, automargin: true };
  const share = 1 / (2.5 + beside.length); // of the height, for each panel below the main one
  const top = (i) => (beside.length - i) * share - 0.2 * share;
  const below = beside.map((_, i) => [`yaxis${i + 3}`, { ...axis, domain: [top(i) - 0.8 * share, top(i)].map((y) => Math.max(y, 0)), fixedrange: true, exponentformat: "none", nticks: 4 }]);
  const caption = { xref: "paper", yref: "paper", x: 0, xanchor: "left", yanchor: "bottom", showarrow: false, borderpad: 0 };
  return {
    font: { family: getComputedStyle(chart).fontFamily, size: 12, color: colour("muted") },
    margin: { l: 36, r: 12, t: 10, b: 40 },
    hovermode: "x unified",
    hoverdistance: 8,
    hoversubplots: "axis",
    annotations: beside.map((each, i) => ({ ...caption, y: top(i), text: plain(`${panels[i + 1].label} ${each.unit}`), font: { color: COMPANIONS[i] } })),
    ...Object.fromEntries(below),
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal", font: { size: 11 } },
    xaxis: { ...axis, type: "date", anchor: beside.length ? `y${beside.length + 2}` : "y", range: [...data.span], tickformatstops: TICKS, tickangle: 0, hoverformat: HOVER_TIMES[data.period] ?? "%Y-%m-%d %H:%M" },
    yaxis: { ...axis, domain: [beside.length * share, 1], title: { text: data.unit, standoff: 10 }, rangemode: "tozero", fixedrange: true, exponentformat: "none" },
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
  };
}

function offerZoomedSpan(data) {
  const [from, to] = chart.layout.xaxis.range.map((each) => `${each} 00:00`.slice(0, 16));
  const link = document.getElementById("zoomed");
  const address = new URL(link.href);
  address.searchParams.set("from", from);
  address.searchParams.set("to", to);
  link.href = address;
  const whole = from === data.span[0] && to === data.span[1];
  link.hidden = document.getElementById("whole").hidden = whole;
  // The export takes the form's span, and must keep the period that is on the screen.
  query.from.value = whole ? query.from.defaultValue : from.replace(" ", "T");
  query.to.value = whole ? query.to.defaultValue : to.replace(" ", "T");
  if (query.period.querySelector("[selected]").value === "") query.period.value = whole ? "" : data.period;
}

async function draw() {
  const read = async ({ source }) => (await fetch(source, { headers: { "X-Requested-With": "fetch" } })).json();
  const [data, ...beside] = await Promise.all(panels.map(read));
  const failed = [data, ...beside].find((each) => each.error);
  if (failed) return void (chart.textContent = failed.error);
  const drawn = [...traces(data), ...beside.flatMap((each, i) => companion(each, i + 1))];
  await Plotly.newPlot(chart, drawn, layout(data, beside), { displayModeBar: false, responsive: true, showTips: false, doubleClick: "reset" });
  chart.on("plotly_relayout", () => offerZoomedSpan(data));
  chart.on("plotly_click", ({ points, event }) => {
    // The points of every panel come together, so take one from the panel that was clicked.
    const y = event.clientY - chart.getBoundingClientRect().top;
    const point = points.find(({ yaxis }) => y >= yaxis._offset && y <= yaxis._offset + yaxis._length) ?? points[0];
    const period = data.period === "minute" ? "&period=minute" : "";
    const { explain } = panels[point.data.meta ?? 0];
    if (explain) location.assign(`${explain}&when=${encodeURIComponent(point.customdata)}${period}`);
  });
  document.getElementById("whole").onclick = () => Plotly.relayout(chart, { "xaxis.range": [...data.span] });
  addEventListener("beforeprint", () => Plotly.relayout(chart, { width: 660 }));
  addEventListener("afterprint", () => Plotly.relayout(chart, { width: null, autosize: true }));
}

draw().catch((error) => {
  chart.textContent = document.body.dataset.unreachable;
  throw error;
});
