// Charts over time. A series is a list of evenly timed values, with null where there is none.

const PLOT = { left: 48, right: 8, top: 8, bottom: 20 };

function ownSeries(measure) {
  const cache = new Map();
  return () => {
    const index = chosen.robot;
    if (!cache.has(index)) {
      cache.set(index, paths[index].map((place, frame) => {
        const value = place && measure(place, frame, index);
        return Number.isFinite(value) ? value : null;
      }));
    }
    return cache.get(index);
  };
}

const least = (values) => values.reduce((best, value) => Math.min(best, value), Infinity);
const ownDistance = ownSeries((place, frame, index) => least(paths.map((path, other) => {
  return other === index || !path[frame] ? Infinity : distance(place, path[frame]);
})));
const ownClearance = ownSeries((place, frame) => least(toldAt(timeOf(frame)).map((each) => {
  return distance(place.slice(0, each.cylinder ? 2 : 3), each.center) - each.radius;
})));
const ownError = ownSeries((place, frame, index) => {
  const target = pointIn(run.targets[frame], index);
  return target && distance(place, target);
});

function chartList() {
  const { series, step_series: steps, facts } = run;
  const fleet = (name, values, colour = "tracking") => ({ name, colour, values: () => values });
  const own = (values) => ({ name: "chosen robot", colour: "plan", values, minor: true });
  const alike = tallness === 1 && robots.every((robot) => robot.radius === facts.distance / 2);
  const larger = robots.some((robot) => robot.radius > facts.distance / 2);
  const onlyDiscs = !run.unmapped.length; // a run with any scenery has that set, even if empty
  const noRoom = { value: 0, name: "breach" };
  return [
    alike ? {
      title: "Distance between robots, m",
      lines: [fleet("closest pair", series.distance), own(ownDistance)],
      limit: { value: facts.distance, name: "safety distance" },
    } : {
      title: "Room beyond each pair's safety distance, m",
      lines: [fleet("closest pair", series.pair_margin)],
      limit: noRoom,
    },
    {
      title: "Clearance, m",
      lines: [
        fleet("obstacles", series.clearance),
        fleet("less extra radius", larger ? series.obstacle_margin : undefined, "braking"),
        fleet("walls", series.wall_margin, "relaxed"),
        ...(series.clearance && onlyDiscs ? [own(ownClearance)] : []),
      ],
      limit: noRoom,
    },
    { title: "Formation error, m", lines: [fleet("worst robot", series.error), own(ownError)] },
    {
      title: "Rows, fleet mean",
      lines: [fleet("built at the first stage", steps.rows, "faint"), fleet("kept per stage", steps.kept, "kept")],
    },
    {
      title: "Step time, solve included, ms",
      lines: [{ ...fleet("slowest", steps.slowest_ms, "faint"), minor: true },
        fleet("mean", steps.mean_ms)],
    },
  ];
}

class Chart {
  constructor({ title, lines, limit }, seek) {
    Object.assign(this, { lines, limit, canvas: element("canvas", "") });
    this.readouts = lines.map(() => element("b", ""));
    const keys = lines.map((line, index) => {
      const sample = element("i", "dash");
      sample.style.color = `var(--${line.colour})`;
      return element("span", "", sample, `${line.name} `, this.readouts[index]);
    });
    const heading = element("div", "bar", element("h2", "", title));
    this.cursor = element("div", "cursor");
    const plot = element("div", "plot", this.canvas, this.cursor);
    const legend = element("p", "legend", ...keys);
    byId("charts").append(element("section", "", heading, plot, legend));
    const scrub = (event) => {
      const width = this.canvas.clientWidth - PLOT.left - PLOT.right;
      if (event.buttons) seek(run.start + ((event.offsetX - PLOT.left) / width) * duration);
    };
    this.canvas.addEventListener("pointerdown", scrub);
    this.canvas.addEventListener("pointermove", scrub);
  }

  /** The fleet's lines set the range; a minor line may stretch it to three times that. */
  range() {
    const of = (lines) => lines.flatMap((line) => line.values()).filter((value) => value !== null);
    const main = [0, this.limit?.value ?? 0, ...of(this.lines.filter((line) => !line.minor))];
    const [low, high] = [Math.min(...main), Math.max(...main, 1e-3)];
    const top = Math.min(Math.max(high, ...of(this.lines)), 3 * high);
    return [low, top + 0.06 * (top - low)];
  }

  draw() {
    const pen = new Pen(this.canvas);
    const [low, high] = this.range();
    const [right, bottom] = [pen.width - PLOT.right, pen.height - PLOT.bottom];
    const x = (share) => PLOT.left + share * (right - PLOT.left);
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - PLOT.top);
    const level = (value, look) => pen.line([[PLOT.left, y(value)], [right, y(value)]], look);
    for (const value of multiples(roundStep((high - low) / 2.5), low, high)) {
      level(value, { stroke: "grid" });
      pen.text(short(value), [PLOT.left - 6, y(value)], "soft", "right");
    }
    for (const time of multiples(roundStep((duration * 140) / pen.width), run.start, run.end)) {
      const at = Math.min(x((time - run.start) / duration), pen.width - 16);
      pen.text(`${Number(time.toFixed(3))} s`, [at, bottom + 12]);
    }
    const place = (value, at, all) => (value === null ? null : [x(at / (all.length - 1)), y(value)]);
    for (const line of [...this.lines].sort((a, b) => !a.minor - !b.minor)) {
      // Steps on a wall clock now and then miss a point; only a longer gap breaks the line.
      const points = line.values().map(place)
        .filter((point, at, all) => point || !all[at - 1] || !all[at + 1]);
      pen.line(points, { stroke: line.colour, width: line.minor ? 1 : 1.75 });
    }
    if (this.limit) {
      level(this.limit.value, { stroke: "bad", dash: [5, 4] });
      pen.text(this.limit.name, [PLOT.left + 4, y(this.limit.value) - 8], "bad", "left");
    }
  }

  showTime() {
    const now = frameAt(chosen.time) / lastFrame;
    this.cursor.style.left = `calc(${PLOT.left}px + ${now} * (100% - ${PLOT.left + PLOT.right}px))`;
    this.lines.forEach((line, index) => {
      const value = line.values()[Math.round(now * (line.values().length - 1))];
      this.readouts[index].textContent = value === null ? "–" : short(value);
    });
  }
}

/** Makes the charts that have something to show. */
function makeCharts(seek) {
  const hasValues = (line) => line.values()?.some((value) => value !== null);
  return chartList()
    .map((chart) => ({ ...chart, lines: chart.lines.filter((l) => l.minor || hasValues(l)) }))
    .filter((chart) => chart.lines.some((line) => !line.minor))
    .map((chart) => new Chart(chart, seek));
}
