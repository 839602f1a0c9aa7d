// Connects the controls to the pictures.

const charts = makeCharts(seek);
let playingSince = null;
let drawRequested = false;

function redraw() {
  if (drawRequested) return;
  drawRequested = true;
  requestAnimationFrame((now) => {
    drawRequested = false;
    if (playingSince !== null) advance(now);
    byId("time").value = chosen.time;
    byId("clock").value = `${chosen.time.toFixed(2)} s`;
    drawScene();
    drawHalfspaces();
    charts.forEach((chart) => chart.showTime());
  });
}

function redrawAll() {
  charts.forEach((chart) => chart.draw());
  redraw();
}

function advance(now) {
  seek(chosen.time + (Math.max(now - playingSince, 0) / 1000) * byId("rate").value);
  playingSince = now;
  if (chosen.time >= run.end) play(false);
}

function seek(time) {
  chosen.time = clamp(time, run.start, run.end);
  redraw();
}

function play(on) {
  playingSince = on ? performance.now() : null;
  byId("play").textContent = on ? "Pause" : "Play";
  if (on) seek(chosen.time < run.end ? chosen.time : run.start);
}

function choose(index) {
  if (!(index >= 0)) return;
  byId("robot").selectedIndex = chosen.robot = index;
  byId("tube").value = `${short(1000 * robots[index].tube)} mm`; // often too thin to see
  if (byId("event-robot").checked) listEvents(jump);
  redrawAll();
}

function jump(time, name) {
  play(false);
  seek(time);
  choose(robotIndex.get(name));
  byId("views").scrollIntoView({ block: "nearest" });
}

function setFraming(framing) {
  byId("framing").value = framing;
  Object.assign(viewpoint, { zoom: 1, pan: [0, 0] });
}

function on(id, type, handler) {
  byId(id).addEventListener(type, (event) => {
    handler(event.target);
    redraw();
  });
}

/** The worst breach or, in a safe run, the narrowest margin to a robot or an obstacle. */
function closestApproach() {
  const kinds = run.breaches.length ? run.breaches : ["pair_margin", "obstacle_margin"];
  return kinds.map((kind) => run.closest[kind]).filter(Boolean).sort((a, b) => a.value - b.value)[0];
}

function start() {
  const closest = closestApproach();
  Object.assign(byId("time"), { min: run.start, max: run.end });
  byId("robot").append(...robots.map((robot) => new Option(robot.name)));
  byId("to-closest").hidden = !closest;
  byId("angle").hidden = dimension === 2;
  byId("scene-hint").textContent =
    `Click a robot to choose it; drag to ${dimension === 3 ? "turn, with Shift to pan" : "pan"}.`;

  on("play", "click", () => play(playingSince === null));
  on("time", "input", (slider) => seek(slider.valueAsNumber));
  on("to-closest", "click", () => {
    setFraming("robot");
    jump(closest.time, closest.robot);
  });
  on("robot", "change", (list) => choose(list.selectedIndex));
  on("framing", "change", (list) => setFraming(list.value));
  on("angle", "change", (list) => (viewpoint.angles = [...ANGLES[list.value]]));
  on("zoom-in", "click", () => zoomBy(1.5));
  on("zoom-out", "click", () => zoomBy(1 / 1.5));
  on("event-kind", "change", () => listEvents(jump));
  on("event-robot", "change", () => listEvents(jump));
  byId("views").addEventListener("input", redraw);
  addEventListener("resize", redrawAll);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawAll);
  steerWith(byId("scene"), redraw, (point) => choose(robotNear(point)));

  fillEventKinds();
  listEvents(jump);
  // The page opens on the moment that decided the verdict.
  choose(robotIndex.get(closest?.robot) ?? 0);
  seek(closest?.time ?? run.start);
}

start();
