// Scales, ticks and legends.

const linear = ([from, to], [start, end]) => (value) => start + ((value - from) / (to - from || 1)) * (end - start);

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((step) => step * power >= rough * 0.999);
}

/** Round values that enclose the range. */
function ticks([low, high], count, smallestStep = 0) {
  if (low > high) [low, high] = [0, 1];
  if (low === high) [low, high] = [low - (Math.abs(low) * 0.01 || 1), high + (Math.abs(high) * 0.01 || 1)];
  const step = Math.max(roundStep((high - low) / count), smallestStep);
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.ceil(high / step - 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

/** Draws the grid and both axes of a chart over years, and returns the scales. */
function yearFrame(root, { width, height, years, range, unit, difference, inset = 0 }) {
  const values = ticks(range, 5, unit === "count" ? 1 : 0);
  const labels = axisLabels(values, unit, difference);
  const left = 10 + 7.2 * Math.max(...labels.map((label) => label.length));
  const x = linear([years[0] - inset, years.at(-1) + inset], [left, width - 16]);
  const y = linear([values[0], values.at(-1)], [height - 24, 8]);
  values.forEach((value, i) => root.append(
    svg("line", { class: value === 0 ? "zero" : "gridline", x1: left, x2: width - 16, y1: y(value), y2: y(value) }),
    svg("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, labels[i]),
  ));
  const step = roundStep(Math.max(1, years.length / ((width - left) / 55)));
  for (const year of years.filter((each) => each % step === 0 || years.length === 1)) {
    root.append(svg("text", { x: x(year), y: height - 5, "text-anchor": "middle" }, year));
  }
  return { x, y };
}

function swatch({ colour, dash = "", block = false }) {
  const mark = block
    ? svg("rect", { width: 12, height: 12, rx: 2, fill: colour })
    : svg("line", { x2: 26, y1: 6, y2: 6, stroke: colour, "stroke-width": 2.5, "stroke-dasharray": dash });
  return svg("svg", { width: block ? 12 : 26, height: 12, "aria-hidden": true }, mark);
}

const key = (series) => html("span", { class: "key" }, swatch(series), series.label);
const legend = (series) => html("div", { class: "legend" }, ...series.map(key));
