// The recorded run, looked up by time. Points are [x, y, z], or null where there is none.

const run = JSON.parse(byId("data").textContent);
const { robots, dimension } = run.facts;
const robotIndex = new Map(robots.map((robot, index) => [robot.name, index]));
const lastFrame = run.positions.length - 1;
const duration = Math.max(run.end - run.start, 1e-9);
const ACTIONS = ["faint", "tracking", "relaxed", "braking"]; // the first is for "no step heard"

/** What the reader has chosen. */
const chosen = { time: run.start, robot: 0 };

const frameAt = (time) => clamp((time - run.start) / duration, 0, 1) * lastFrame;
const timeOf = (frame) => run.start + (frame / lastFrame) * duration;

function pointIn(frame, index) {
  const point = frame.slice(index * dimension, (index + 1) * dimension);
  return point[0] === null ? null : spatial(point);
}

function pointAt(frames, index, time) {
  const frame = frameAt(time);
  const before = pointIn(frames[Math.floor(frame)], index);
  const after = pointIn(frames[Math.ceil(frame)], index);
  return before && after ? mix(before, after, frame % 1) : (before ?? after);
}

const trackOf = (frames, index) => frames.map((frame) => pointIn(frame, index));
const paths = robots.map((_, index) => trackOf(run.positions, index));
const leaderPath = trackOf(run.leader, 0);

/** Steps can be missing or off the frames' times, so a recent one stands in. */
function actionAt(index, time) {
  const frame = Math.round(frameAt(time));
  const recent = run.actions.slice(Math.max(frame - 3, 0), frame + 1).reverse();
  return ACTIONS[recent.map((codes) => Number(codes[index])).find(Boolean) ?? 0];
}

const breaches = run.events.listed.filter((event) => event.kind === "breach");

function inBreach(index, time) {
  const { name } = robots[index];
  return breaches.some(({ start, end, robot, subjects }) => {
    return start <= time && time <= end && (robot === name || subjects.includes(name));
  });
}

function obstaclesAt(time, sets = run.obstacles) {
  const set = latest(sets, time);
  return (set?.radii ?? []).map((radius, index) => ({
    center: spatial(add(set.centers[index], set.velocities[index], time - set.t)),
    radius,
    cylinder: set.cylinders[index],
    label: String(index),
  }));
}

function walkersAt(time, mapped) {
  return run.walkers.flatMap(({ name, radius, cylinder, corners, ...walker }) => {
    const from = latest(corners, time);
    if (walker.mapped !== mapped || !from || time > corners.at(-1).t + 1e-6) return [];
    const to = corners[corners.indexOf(from) + 1] ?? from;
    const share = to.t > from.t ? (time - from.t) / (to.t - from.t) : 0;
    const center = mix(spatial(from.point), spatial(to.point), share);
    return [{ center, radius, cylinder, label: name.replace("walker ", "w") }];
  });
}

/** In the order that the robots' rows count them: the scenario's discs, walkers, the rest. */
function toldAt(time) {
  const discs = obstaclesAt(time);
  const listed = run.listed_discs;
  return [...discs.slice(0, listed), ...walkersAt(time, true), ...discs.slice(listed)];
}

const untoldAt = (time) => [...obstaclesAt(time, run.unmapped), ...walkersAt(time, false)];

/** What is still ahead of a robot's newest recorded plan. */
function planAt(index, time) {
  const plan = latest(run.plan[index], time);
  if (!plan) return [];
  const spacing = plan.span / (plan.points.length - 1);
  return plan.points.filter((_, point) => plan.t + point * spacing > time).map(spatial);
}

/** A robot's newest recorded halfspaces, unless it has since gone on without any. */
function stageAt(index, time) {
  const views = run.rows[index];
  const view = latest(views, time);
  if (!view) return null;
  const usualGap = (views.at(-1).t - views[0].t) / Math.max(views.length - 1, 1);
  if (time - view.t > 2 * Math.max(usualGap, run.facts.period)) return null;
  const rows = view.rows.map(([label, kept, offset, reduced, ...normal]) => {
    return { label, kept: Boolean(kept), offset, reduced, normal: spatial(normal) };
  });
  return { ...view, rows, input: spatial(view.input) };
}

/** The lowest and the highest corner of a box around `points`. */
function boxAround(points, margin) {
  const known = points.filter(Boolean);
  const corner = (pick, side) => [0, 1, 2].map((axis) => {
    const extreme = known.reduce((best, point) => pick(best, point[axis]), known[0]?.[axis] ?? 0);
    return extreme + (axis < dimension ? side * margin : 0);
  });
  return [corner(Math.min, -1), corner(Math.max, 1)];
}

/** Bit `axis` of a corner's index says whether it is high on that axis. */
function cornersOf(box) {
  const corner = (_, index) => [0, 1, 2].map((axis) => box[(index >> axis) & 1][axis]);
  return Array.from({ length: 2 ** dimension }, corner);
}

function edgesOf(box) {
  const corners = cornersOf(box);
  return corners.flatMap((corner, index) => [1, 2, 4]
    .filter((bit) => index & bit)
    .map((bit) => [corner, corners[index ^ bit]]));
}
