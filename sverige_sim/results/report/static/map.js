// The map of municipalities. Both ramps vary in lightness, and neither sets red against green.

const RISING = ["#e4eef6", "#c0d9ec", "#8fbfde", "#5a9fcc", "#2f7db6", "#175a94", "#0b3a68"];
const AROUND_ZERO = ["#a8480a", "#e88a2e", "#fbd0a0", "#e9e7e2", "#b3d3e8", "#559bca", "#17538c"];
const NO_VALUE = "#b4b4b4";

/** Round class limits from quantiles of all the values given, so that a colour means the same in every year. */
function classify(values, { aroundZero, unit, difference = false }) {
  const sizes = Float64Array.from(values.filter((value) => known(value) && !(aroundZero && value === 0)), (value) => (aroundZero ? Math.abs(value) : value)).sort();
  const quantiles = (shares, digits) => [...new Set(shares.map((share) => Number((sizes[Math.floor(share * sizes.length)] ?? 1).toPrecision(digits))))];
  let limits, colours;
  if (aroundZero) {
    const steps = quantiles([0.25, 0.7, 0.97], 1);
    limits = [...steps.map((step) => -step).reverse(), ...steps];
    colours = AROUND_ZERO.slice(3 - steps.length, 4 + steps.length);
  } else {
    limits = quantiles([0.07, 0.22, 0.4, 0.6, 0.78, 0.93], 2);
    colours = RISING.slice(0, limits.length + 1);
  }
  const text = (i) => brief(limits[i], unit, difference);
  const label = (i) => (i === 0 ? `under ${text(0)}` : i === limits.length ? `${text(i - 1)} or more` : `${text(i - 1)} to ${text(i)}`);
  return {
    colourOf: (value) => (known(value) ? colours[limits.filter((limit) => value >= limit).length] : NO_VALUE),
    keys: colours.map((colour, i) => ({ colour, label: label(i), block: true })),
  };
}

/** Returns a function that paints the map. `describe` and `choose` take a municipality's position. */
function makeMap(id, describe, choose) {
  const { size, paths, codes } = data.places;
  const areas = paths.map((d, i) => svg("path", { class: "area", d, "data-code": codes[i] }));
  const hatching = svg("path", { class: "hatching", fill: "url(#hatch)", "fill-rule": "evenodd", "pointer-events": "none" });
  const highlight = svg("g", { "pointer-events": "none" });
  const pattern = svg("pattern", { id: "hatch", width: 22, height: 22, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("rect", { width: 10, height: 22, fill: "#fff", opacity: 0.85 }));
  const root = svg("svg", { viewBox: `-10 -10 ${size[0] + 20} ${size[1] + 20}`, role: "img", "aria-label": "Map of Sweden" }, pattern, ...areas, highlight, hatching);
  const frame = plotOf(id).appendChild(html("div", { class: "map" }, root, legend([])));
  const unmapped = paths.filter((d) => d === "").length;
  if (unmapped) plotOf(id).append(html("p", { class: "muted" }, `No boundary is known for ${unmapped} of the municipalities.`));
  const pointed = (act) => (event) => (areas.includes(event.target) ? act(areas.indexOf(event.target)) : null);
  tooltip(root, pointed(describe));
  root.addEventListener("click", pointed(choose));
  return ({ values, classes, chosen, hatched = () => false }) => {
    areas.forEach((area, i) => area.setAttribute("fill", classes.colourOf(values[i])));
    hatching.setAttribute("d", paths.filter((_, i) => hatched(i)).join(""));
    // The chosen areas are painted again over their outline, which leaves only its outer edge.
    const picked = paths.flatMap((d, i) => (chosen(i) ? [{ class: "again", d, fill: classes.colourOf(values[i]) }] : []));
    highlight.replaceChildren(svg("path", { class: "chosen", d: picked.map(({ d }) => d).join("") }), ...picked.map((each) => svg("path", each)));
    const missing = values.every(known) ? [] : [{ colour: NO_VALUE, label: "no value", block: true }];
    frame.lastChild.replaceWith(legend([...classes.keys, ...missing]));
  };
}
