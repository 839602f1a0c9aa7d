// The animation: robots, tubes, plans, obstacles and slots.

const MOST_PATH_POINTS = 12000; // drawn per frame, over the whole fleet
const SMALLEST_DOT = robots.length > 30 ? 2 : 4; // pixels
const largestRadius = Math.max(...robots.map((robot) => robot.radius));
const tallness = (run.facts.vertical_distance ?? run.facts.distance) / run.facts.distance;
const workspace = run.facts.workspace?.map(spatial);
const travelled = boxAround([...paths.flat(), ...leaderPath], 0);
const padding = (dimension === 3 ? 0.01 : 0.04) * distance(...travelled) + 2 * largestRadius;
const wholeRun = boxAround(
  [...travelled, ...run.surroundings.map(spatial), ...(dimension === 3 ? workspace ?? [] : [])],
  padding,
);
const heights = dimension === 3 ? (workspace ?? wholeRun).map((corner) => corner[2]) : [0, 0];
const onFloor = ([x, y]) => [x, y, heights[0]];

let robotsOnScreen = [];

function framedBox(places) {
  const framing = byId("framing").value;
  if (framing === "run") return wholeRun;
  if (framing === "robot") return boxAround([places[chosen.robot]], 14 * largestRadius);
  return boxAround(places, 8 * largestRadius);
}

function drawScene() {
  const pen = new Pen(byId("scene"));
  const places = robots.map((_, index) => pointAt(run.positions, index, chosen.time));
  const obstacles = toldAt(chosen.time);
  const camera = new Camera(pen, framedBox(places), viewpoint.zoom, viewpoint.pan);
  const gridStep = drawFloor(pen, camera);
  drawMap(pen, camera);
  run.prisms.forEach((prism) => drawPrism(pen, camera, prism));
  drawPaths(pen, camera, places);
  drawTargets(pen, camera);
  drawLinks(pen, camera, places, obstacles);
  const solids = [
    ...obstacles.map((each) => [each.center, () => drawObstacle(pen, camera, each)]),
    ...untoldAt(chosen.time).map((each) => {
      return [each.center, () => drawObstacle(pen, camera, each, UNMAPPED)];
    }),
    ...places.map((place, index) => [place, () => drawRobot(pen, camera, place, index)]),
  ].filter(([place]) => place);
  solids.sort(([a], [b]) => camera.depth(b) - camera.depth(a)).forEach(([, draw]) => draw());
  robotsOnScreen = places.map(camera.place);
  drawLabels(pen, camera, obstacles);
  pen.text(`grid ${short(gridStep)} m`, [6, pen.height - 10], "soft", "left");
}

function drawFloor(pen, camera) {
  const step = roundStep(90 / camera.scale);
  const reach = (Math.hypot(pen.width, pen.height) + Math.hypot(...camera.middle)) / camera.scale;
  const [low, high] = dimension === 3 ? workspace ?? wholeRun : boxAround([camera.center], reach);
  const segments = [
    ...multiples(step, low[0], high[0]).map((x) => [[x, low[1]], [x, high[1]]]),
    ...multiples(step, low[1], high[1]).map((y) => [[low[0], y], [high[0], y]]),
  ];
  const placed = segments.flatMap((ends) => [...ends.map(onFloor).map(camera.place), null]);
  pen.line(placed, { stroke: "grid" });
  if (workspace) {
    const nearest = Math.min(...cornersOf(workspace).map((corner) => camera.depth(corner)));
    for (const edge of edgesOf(workspace)) {
      const inFront = camera.upright > 0.01 && edge.some((end) => camera.depth(end) === nearest);
      pen.line(edge.map(camera.place), { stroke: "faint", alpha: inFront ? 0.2 : 1 });
    }
  }
  return step;
}

function drawPaths(pen, camera, places) {
  pen.line(leaderPath.map(camera.place), { stroke: "faint", dash: [5, 4] });
  const frame = Math.floor(frameAt(chosen.time));
  const skip = Math.ceil((robots.length * lastFrame) / MOST_PATH_POINTS);
  places.forEach((place, index) => {
    const isChosen = index === chosen.robot;
    if (byId("show-paths").checked) {
      const past = paths[index].filter((_, at) => at <= frame && (isChosen || at % skip === 0));
      const look = isChosen ? { width: 1.5, alpha: 0.8 } : { alpha: robots.length > 30 ? 0.15 : 0.4 };
      pen.line([...past, place].map(camera.place), { stroke: "tracking", ...look });
    }
    if (byId("show-plans").checked) {
      const ahead = [place, ...planAt(index, chosen.time)];
      pen.line(ahead.map(camera.place), { stroke: "plan", width: 2.5 });
    }
  });
}

function drawTargets(pen, camera) {
  const crosses = robots.flatMap((_, index) => {
    const [x, y] = camera.place(pointAt(run.targets, index, chosen.time)) ?? [];
    return x === undefined ? [] : [[x - 4, y], [x + 4, y], null, [x, y - 4], [x, y + 4], null];
  });
  pen.line(crosses, { stroke: "soft" });
  const leader = camera.place(pointAt(run.leader, 0, chosen.time));
  if (leader) {
    const diamond = [[7, 0], [0, 7], [-7, 0], [0, -7]].map((corner) => add(leader, corner));
    pen.polygon(diamond, { fill: "card", stroke: "ink", width: 1.5 });
  }
}

/** A line from the chosen robot to whatever each of its rows keeps away from. */
function drawLinks(pen, camera, places, obstacles) {
  const from = places[chosen.robot];
  for (const row of (from && stageAt(chosen.robot, chosen.time)?.rows) ?? []) {
    const obstacle = obstacles[row.label.match(/^obstacle (\d+)$/)?.[1]];
    let to = obstacle?.center ?? places[robotIndex.get(row.label)];
    if (obstacle?.cylinder) to = [to[0], to[1], from[2]];
    pen.line([from, to].map(camera.place), row.kept ? KEPT : { ...DROPPED, alpha: 0.5 });
  }
}

function drawObstacle(pen, camera, { center, radius, cylinder }, style = {}) {
  const wide = radius * camera.scale;
  const look = { fill: "solid", stroke: "faint", fillAlpha: dimension === 3 ? 0.6 : 0.9, ...style };
  if (!cylinder) {
    drawShadow(pen, camera, center, wide);
    pen.ellipse(camera.place(center), wide, wide, look);
    return;
  }
  const [bottom, top] = heights.map((z) => camera.place([center[0], center[1], z]));
  const tall = wide * camera.rise;
  pen.context.beginPath();
  pen.context.ellipse(...bottom, wide, tall, 0, 0, Math.PI);
  pen.context.ellipse(...top, wide, tall, 0, Math.PI, 2 * Math.PI);
  pen.context.closePath();
  pen.paint(look);
  pen.ellipse(top, wide, tall, { stroke: "faint" });
}

/** In 3D, a shadow and a plumb line show the height. */
function drawShadow(pen, camera, place, wide) {
  if (dimension === 2) return;
  const foot = camera.place(onFloor(place));
  pen.ellipse(foot, wide, wide * camera.rise, { fill: "faint", alpha: 0.18 });
  pen.line([foot, camera.place(place)], { stroke: "faint", alpha: 0.3 });
}

/** The body is the robot's share of the safety distance, so two that overlap are too close. */
function drawRobot(pen, camera, place, index) {
  const { radius, tube } = robots[index];
  const colour = inBreach(index, chosen.time) ? "bad" : actionAt(index, chosen.time);
  const center = camera.place(place);
  const wide = Math.max(radius * camera.scale, SMALLEST_DOT);
  const tall = wide * Math.hypot(camera.rise, tallness * camera.upright);
  const halo = tube * camera.scale;
  drawShadow(pen, camera, place, wide);
  pen.ellipse(center, wide + halo, tall + halo, { fill: colour, alpha: 0.25 });
  const outline = dimension === 3 ? "card" : null;
  pen.ellipse(center, wide, tall, { fill: colour, stroke: outline, alpha: 0.9 });
  if (wide > 6) pen.ellipse(center, 1.5, 1.5, { fill: "card" });
  if (index === chosen.robot) {
    pen.ellipse(center, wide + halo + 3, tall + halo + 3, { stroke: "ink", width: 1.5 });
  }
}

function drawLabels(pen, camera, obstacles) {
  obstacles.forEach(({ center, radius, label }) => {
    if (radius * camera.scale > 9) pen.text(label, camera.place(center));
  });
  robotsOnScreen.forEach((center, index) => {
    if (!center || !(byId("show-names").checked || index === chosen.robot)) return;
    const { name, radius, tube } = robots[index];
    const stretch = Math.hypot(camera.rise, tallness * camera.upright);
    const above = Math.max((radius * stretch + tube) * camera.scale, SMALLEST_DOT) + 12;
    pen.text(name, add(center, [0, -above]), "ink");
  });
}

/** The robot drawn at a point of the canvas, or -1. */
function robotNear(point) {
  const gaps = robotsOnScreen.map((center) => (center ? distance(center, point) : Infinity));
  const least = Math.min(...gaps);
  return least < 40 ? gaps.indexOf(least) : -1;
}
