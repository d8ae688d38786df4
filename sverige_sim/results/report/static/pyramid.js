// A population pyramid.

/** `persons` is by year, sex and age band. The scale is the same in every year, so that years can be compared. */
function pyramid(id, persons, band, yearIndex, height) {
  const plot = plotOf(id);
  const sexes = [{ label: "Men", colour: BLUE, side: -1, block: true }, { label: "Women", colour: ORANGE, side: 1, block: true }];
  const count = persons[0][0].length;
  const largest = Math.max(1, extent(persons.flat(2))[1]);
  draw(plot, (width) => {
    const root = canvas(plot, width, height);
    const [middle, gutter] = [width / 2, 17];
    const reach = linear([0, largest], [gutter, middle - 6]);
    const y = linear([0, count], [height - 24, 6]);
    const gap = band > 1 ? 1 : 0.6;
    sexes.forEach(({ colour, side }, sex) => {
      const x = (value) => middle + side * reach(value);
      for (const value of ticks([0, largest], (middle - gutter) / 48, 1).filter((each) => each > 0 && reach(each) < middle - 22)) {
        root.append(
          svg("line", { class: "gridline", x1: x(value), x2: x(value), y1: y(0), y2: y(count) }),
          svg("text", { x: x(value), y: height - 5, "text-anchor": "middle" }, brief(value, "count")),
        );
      }
      persons[yearIndex][sex].forEach((value, i) => root.append(
        svg("rect", { x: Math.min(x(0), x(value)), width: reach(value) - gutter, y: y(i + 1), height: y(0) - y(1) - gap, fill: colour, opacity: 0.85 }),
      ));
      const outline = persons[0][sex].flatMap((value, i) => [[x(value), y(i)], [x(value), y(i + 1)]]);
      root.append(svg("polyline", { points: outline.join(" "), fill: "none", stroke: INK, "stroke-width": 1.1 }));
    });
    for (let age = 0; age < count * band; age += band > 1 ? 20 : 10) {
      root.append(svg("text", { x: middle, y: y(age / band + 0.5) + 4, "text-anchor": "middle" }, age / band === count - 1 ? `${age}+` : age));
    }
    tooltip(root, (event) => {
      const i = Math.floor((event.clientY - root.getBoundingClientRect().top - y(0)) / (y(1) - y(0)));
      if (i < 0 || i >= count) return null;
      const rows = sexes.map((each, sex) => [key(each), format(persons[yearIndex][sex][i], "count")]);
      return { heading: `Age ${ageLabel(i, band, count)} in ${data.years[yearIndex]}`, rows };
    });
    return [root, legend(sexes)];
  });
}

const ageLabel = (i, band, count) => (i === count - 1 ? `${i * band}+` : band > 1 ? `${i * band} to ${(i + 1) * band - 1}` : String(i));
