// A campaign: its totals, coverage over time, and a row for each target.

function sumOf(targets, value) {
  return targets.reduce((sum, target) => sum + value(target), 0);
}

function totalCurve(targets) {
  const gains = targets.flatMap(({ coverage }) =>
    coverage.map(([seconds, features], i) => [seconds, features - (coverage[i - 1]?.[1] ?? 0)]));
  let total = 0;
  return gains.sort((a, b) => a[0] - b[0]).map(([seconds, gain]) => [seconds, (total += gain)]);
}

function stairs(curve, end, x, y) {
  const treads = curve.map(([seconds, features]) => `H${x(seconds).toFixed(1)}V${y(features).toFixed(1)}`);
  return `M${x(0)} ${y(0)}${treads.join("")}H${x(end)}`;
}

// Round numbers from 0 to `top` or just past it.
function ticks(top) {
  const magnitude = 10 ** Math.floor(Math.log10(top / 5));
  const stride = [1, 2, 5, 10].map((factor) => factor * magnitude).find((size) => top / size <= 5) ?? top;
  return Array.from({ length: Math.ceil(top / stride) + 1 }, (_, i) => Number((i * stride).toPrecision(6)));
}

function coverageChart(data, failures, onChoose) {
  const [width, height, left, right, top, bottom] = [1200, 220, 70, 24, 12, 26];
  const curve = totalCurve(data.targets);
  const end = Math.max(data.seconds, 0.001);
  const levels = ticks(Math.max(curve.at(-1)?.[1] ?? 0, 5));
  const x = (seconds) => left + (width - left - right) * seconds / end;
  const y = (features) => height - bottom - (height - top - bottom) * features / levels.at(-1);
  const [unit, unitSeconds] = end > 10800 ? ["h", 3600] : end > 300 ? ["min", 60] : ["s", 1];
  const path = stairs(curve, end, x, y);
  const dot = ({ failure, target }, index) => svg("circle", {
    class: target.meant_to_fail ? "found meant" : "found", r: 5, click: () => onChoose(index),
    cx: x(failure.found_at), cy: y(curve.findLast(([seconds]) => seconds <= failure.found_at)?.[1] ?? 0),
  }, svg("title", {}, `${target.target}: ${causeName(failure)}`));
  return svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Features over time" },
    svg("path", { class: "area", d: `${path}V${y(0)}Z` }),
    levels.map((level) => [svg("line", { x1: left, x2: x(end), y1: y(level), y2: y(level) }),
      svg("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, withCommas(level))]),
    ticks(end / unitSeconds).filter((time) => time * unitSeconds <= end).map((time) =>
      svg("text", { x: x(time * unitSeconds), y: height - 8, "text-anchor": "middle" }, `${time} ${unit}`)),
    svg("path", { class: "curve", d: path }), failures.map(dot).reverse());
}

function sparkline(target, end) {
  const path = stairs(target.coverage, end, (seconds) => 1 + 98 * seconds / Math.max(end, 0.001),
    (features) => 19 - 17 * features / Math.max(target.features, 1));
  return svg("svg", { width: 100, height: 20, "aria-hidden": "true" }, svg("path", { class: "curve", d: path }));
}

function targetTable(data, buttonsOf) {
  const figure = (text, tag = "td") => html(tag, { class: "number" }, text);
  const row = (target) => html("tr", {},
    html("td", { class: "name", title: target.purpose }, target.target), html("td", {}, pill(target.result)),
    figure(withCommas(target.executions)), figure(`${target.seconds.toFixed(1)} s`),
    figure(withCommas(target.features)), html("td", {}, sparkline(target, data.seconds)),
    figure(withCommas(target.inputs)), html("td", {}, buttonsOf(target)));
  return html("section", { class: "card targets" }, html("table", {},
    html("thead", {}, html("tr", {}, html("th", {}, "Target"), html("th", {}, "Result"),
      ["Executions", "Time", "Features"].map((name) => figure(name, "th")), html("th", {}, "Coverage"),
      figure("Inputs", "th"), html("th", {}, "Failures"))),
    html("tbody", {}, data.targets.map(row))));
}

function campaignView(data, failures, buttonsOf, onChoose) {
  const { targets } = data;
  const tile = (title, number) => card(title, html("b", {}, withCommas(number)));
  const count = (result) => targets.filter((target) => target.result === result).length;
  return [
    html("div", { class: "tiles" }, tile("Failed", count("failed")), tile("Did not fail", count("did_not_fail")),
      tile("Inconclusive", count("inconclusive")), tile("Failed as meant", count("failed_as_meant")),
      tile("Passed", count("passed")), tile("Executions", sumOf(targets, (target) => target.executions)),
      tile("Features", sumOf(targets, (target) => target.features))),
    card("Coverage over time, with a dot where each failure was found", coverageChart(data, failures, onChoose)),
    targetTable(data, buttonsOf),
  ];
}
