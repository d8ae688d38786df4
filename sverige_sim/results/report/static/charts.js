// Charts over years, and lists of bars.

/**
 * A series has a label, a colour and a value for each year. With `estimates` (mean, low, high) it gets a band.
 * Series marked `block` are stacked bars, and the others lines.
 */
function yearChart(id, series, { unit, difference = false, height = 210, years = data.years, zero = difference }) {
  const plot = plotOf(id);
  const stacks = stack(series.filter((each) => each.block), years);
  const everything = series.flatMap((each) => (each.estimates ?? each.values).flat());
  const range = extent([...everything, ...stacks.map((bar) => bar.to), zero ? 0 : null]);
  draw(plot, (width) => {
    if (!everything.some(known)) return [html("p", { class: "muted" }, "Nothing to show.")];
    const root = canvas(plot, width, height);
    const { x, y } = yearFrame(root, { width, height, years, range, unit, difference, inset: stacks.length ? 0.5 : 0 });
    const thickness = Math.min(40, (x(1) - x(0)) * 0.78);
    for (const { year, from, to, colour } of stacks) {
      root.append(svg("rect", { x: x(year) - thickness / 2, width: thickness, y: Math.min(y(from), y(to)), height: Math.abs(y(to) - y(from)), fill: colour }));
    }
    const points = (values) => values.flatMap((value, i) => (known(value) ? [[x(years[i]).toFixed(1), y(value).toFixed(1)]] : []));
    for (const { estimates, colour } of series.filter((each) => each.estimates)) {
      const [low, high] = [1, 2].map((part) => points(estimates.map((estimate) => estimate[part])));
      root.append(svg("polygon", { class: "band", points: [...low, ...high.reverse()].join(" "), fill: colour, opacity: 0.16 }));
    }
    // The first series is drawn last, to lie on top where lines coincide.
    for (const { values, colour, dash = "" } of series.filter((each) => !each.block).reverse()) {
      const line = points(values);
      root.append(line.length === 1
        ? svg("circle", { cx: line[0][0], cy: line[0][1], r: 3.5, fill: colour })
        : svg("polyline", { points: line.join(" "), fill: "none", stroke: colour, "stroke-width": 2.2, "stroke-dasharray": dash, "stroke-linejoin": "round" }));
    }
    const cursor = root.appendChild(svg("line", { class: "zero", y1: 8, y2: height - 24, visibility: "hidden" }));
    root.addEventListener("pointerleave", () => cursor.setAttribute("visibility", "hidden"));
    tooltip(root, (event) => {
      const position = (event.clientX - root.getBoundingClientRect().left - x(years[0])) / (x(1) - x(0));
      const i = Math.max(0, Math.min(years.length - 1, Math.round(position)));
      fill(cursor, { x1: x(years[i]), x2: x(years[i]), visibility: "visible" }, []);
      const band = (each) => (known(each.estimates?.[i][1]) ? ` (${interval(each.estimates[i], unit, difference)})` : "");
      return { heading: years[i], rows: series.map((each) => [key(each), format(each.values[i], unit, difference) + band(each)]) };
    });
    return series.length > 1 ? [root, legend(series)] : [root];
  });
}

/** Gains pile up from zero, and losses down. */
function stack(series, years) {
  return years.flatMap((year, i) => {
    const ends = { true: 0, false: 0 };
    return series.filter(({ values }) => known(values[i])).map(({ values, colour }) => {
      const from = ends[values[i] >= 0];
      return { year, colour, from, to: (ends[values[i] >= 0] += values[i]) };
    });
  });
}

/** A row is a heading, or has a label, a text, perhaps a note, and bars that are pairs of size and colour. */
function barList(id, rows, keys = []) {
  const [, longest] = extent(rows.flatMap((row) => (row.bars ?? []).map(([size]) => size)));
  const bar = ([size, colour]) => html("i", { style: `width:${(100 * size) / longest}%;background:${colour}` });
  const cells = rows.flatMap((row) => (row.heading
    ? [html("h4", {}, row.heading)]
    : [html("span", {}, row.label), html("span", { class: "track" }, ...row.bars.map(bar)), html("span", { class: "number" }, row.text, html("small", {}, row.note ?? ""))]));
  plotOf(id).replaceChildren(...(longest > 0
    ? [html("div", { class: "bars" }, ...cells), legend(keys)]
    : [html("p", { class: "muted" }, "Nothing to show.")]));
}
