// The chosen robot's first-stage rows in input space. One unit is the input limit.

const KEPT = { stroke: "kept", width: 2 };
const DROPPED = { stroke: "faint", dash: [4, 3] };
const MOST_DRAWN_IN_3D = 8; // dropped planes; more would hide the polytope

const cube = (half) => boxAround([[0, 0, 0]], half);
const facesOf = (half) => [0, 1, 2].slice(0, dimension).flatMap((axis) => [1, -1].map((sign) => {
  return { normal: [0, 1, 2].map((each) => sign * (each === axis)), reduced: -half };
}));
const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);

/** The part of a convex polygon that meets every one of `rows`. */
function clip(polygon, rows) {
  return rows.reduce((points, { normal, reduced }) => points.flatMap((point, index) => {
    const next = points[(index + 1) % points.length];
    const [here, there] = [point, next].map((each) => dot(each, normal) - reduced + 1e-9);
    const crossing = here * there < 0 ? [mix(point, next, here / (here - there))] : [];
    return here >= 0 ? [point, ...crossing] : crossing;
  }), polygon);
}

/** A long piece of the line, or a wide square of the plane, `normal . v = offset`. */
function boundary(normal, offset) {
  if (!normal.some(Boolean)) return [];
  const foot = add([0, 0, 0], normal, offset / dot(normal, normal));
  const along = cross(normal, Math.abs(normal[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]);
  const sides = dimension === 2 ? [along] : [along, cross(normal, along)];
  return [1000, -1000].flatMap((far) => sides.map((side) => add(foot, side, far)));
}

/** Half of the view: the whole box, or less if the run's rows crowd around the origin. */
const usualExtent = (() => {
  const fourthNearest = (view) => view.rows.map((row) => Math.abs(row[2])).sort((a, b) => a - b)[3];
  const reaches = run.rows.flat().map((view) => fourthNearest(view) ?? 1).sort((a, b) => a - b);
  return dimension === 3 ? 1.05 : clamp(2.5 * (reaches[reaches.length >> 1] ?? 1), 0.02, 1.35);
})();

function drawHalfspaces() {
  const pen = new Pen(byId("halfspaces"));
  const stage = stageAt(chosen.robot, chosen.time);
  const half = usualExtent * 2 ** -byId("input-zoom").value;
  const camera = new Camera(pen, cube(half));
  listRows(stage);
  pen.line(edgesOf(cube(1)).flatMap((edge) => [...edge.map(camera.place), null]), {
    stroke: stage ? "soft" : "grid",
  });
  if (!stage) return;
  for (let axis = 0; axis < dimension; axis++) {
    const tip = [0, 1, 2].map((each) => (each === axis ? 0.95 * half : 0));
    pen.line([add([0, 0, 0], tip, -1), tip].map(camera.place), { stroke: "solid" });
    const value = dimension === 2 ? ` ${short(tip[axis] * stage.limit)}` : "";
    pen.text("xyz"[axis] + value, camera.place(tip), "faint");
  }
  const bounds = [...stage.rows.filter((row) => row.kept), ...facesOf(1)];
  (dimension === 2 ? drawPolygon : drawPolytope)(pen, camera, stage.rows, bounds, half);
  pen.ellipse(camera.place(stage.input), 4.5, 4.5, { fill: "ink", stroke: "card", width: 1.5 });
}

function drawPolygon(pen, camera, rows, bounds, half) {
  const square = [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(spatial);
  pen.polygon(clip(square, bounds).map(camera.place), { fill: "allowed", alpha: 0.22 });
  const view = facesOf((half * pen.width) / pen.height).slice(0, 2).concat(facesOf(half).slice(2));
  const inView = (row, offset) => {
    const points = clip(boundary(row.normal, offset), view);
    const otherEnd = points.find((point) => distance(point, points[0]) > 1e-6);
    return otherEnd ? [points[0], otherEnd] : [];
  };
  const labels = [];
  for (const row of [...rows].sort((a, b) => a.kept - b.kept)) {
    // A cone reduction moves a kept row inwards; its own place is then drawn like a dropped one.
    if (!row.kept || row.reduced > row.offset) {
      pen.line(inView(row, row.offset).map(camera.place), DROPPED);
    }
    const ends = inView(row, row.reduced);
    if (!ends.length) continue;
    if (row.kept) {
      const behind = (point) => add(point, row.normal, -7 / camera.scale);
      const band = [...ends, ...ends.map(behind).reverse()];
      pen.polygon(band.map(camera.place), { fill: "kept", alpha: 0.15 });
      pen.line(ends.map(camera.place), KEPT);
    }
    labels.unshift([row, [0.12, 0.88, 0.28, 0.72].map((share) => mix(...ends, share))]);
  }
  drawRowLabels(pen, camera, labels);
}

function drawPolytope(pen, camera, rows, bounds) {
  const labels = [];
  const cuts = rows.filter((row) => !row.kept)
    .sort((a, b) => b.offset - a.offset)
    .slice(0, MOST_DRAWN_IN_3D);
  for (const row of cuts) {
    const cut = clip(boundary(row.normal, row.offset), facesOf(1));
    pen.polygon(cut.map(camera.place), DROPPED);
    if (cut.length) labels.push([row, [centroid(cut), ...cut]]);
  }
  for (const row of [...bounds].reverse()) { // the box's faces first, so that kept edges show
    const face = clip(boundary(row.normal, row.reduced), bounds.filter((other) => other !== row));
    const look = row.kept ? { ...KEPT, fill: "kept" } : { stroke: "allowed", fill: "allowed" };
    pen.polygon(face.map(camera.place), { ...look, fillAlpha: row.kept ? 0.2 : 0.1 });
    if (row.kept && face.length) labels.unshift([row, [centroid(face), ...face]]);
  }
  drawRowLabels(pen, camera, labels);
}

function centroid(points) {
  return points.reduce((sum, point) => add(sum, point, 1 / points.length), [0, 0, 0]);
}

/** Each label takes the first of its places that is still free, or is left out. */
function drawRowLabels(pen, camera, labels) {
  const taken = [];
  for (const [{ label, kept }, places] of labels) {
    const half = pen.context.measureText(label).width / 2 + 2;
    const isFree = ([x, y]) => taken.every(([u, v, other]) => {
      return Math.abs(u - x) > half + other || Math.abs(v - y) > 13;
    });
    const place = places.map(camera.place)
      .map(([x, y]) => [clamp(x, half, pen.width - half), clamp(y, 8, pen.height - 8)])
      .find(isFree);
    if (!label || !place) continue;
    taken.push([...place, half]);
    pen.text(label, place, kept ? "kept" : "soft");
  }
}

function listRows(stage) {
  const slack = (row) => (dot(row.normal, stage.input) - row.offset) * stage.limit;
  const rows = [...(stage?.rows ?? [])].sort((a, b) => b.kept - a.kept || slack(a) - slack(b));
  byId("rows").tBodies[0].replaceChildren(...rows.map((row) => element("tr", "",
    element("td", "", row.label || "(hard row)"),
    element("td", row.kept ? "kept" : "", row.kept ? "kept" : "dropped"),
    element("td", "number", slackText(row, slack(row), stage.limit)),
  )));
  byId("rows-note").textContent = rowsNote(stage);
}

/** The rows are stored to a ten-thousandth of the limit, and up to 99 limits away. */
function slackText(row, slack, limit) {
  if (row.offset <= -99) return "far";
  return Math.abs(slack) < 3e-4 * limit ? "active" : short(slack);
}

function rowsNote(stage) {
  if (stage) {
    const kept = stage.rows.filter((row) => row.kept).length;
    const far = stage.count - stage.rows.length;
    return `At ${stage.t.toFixed(2)} s, ${kept} of ${stage.count} first-stage rows were kept. ` +
      `The tightened limit is ±${short(stage.limit)}.` +
      (far ? ` Far dropped rows not shown: ${far}.` : "");
  }
  if (run.facts.reduction === "none") return "This run had no safety filter, and so no rows.";
  if (run.rows.some((views) => views.length)) {
    return "No rows were recorded at this time: the robot was braking, or not running.";
  }
  return "This run holds no rows. Run it again with --audit to record them.";
}
