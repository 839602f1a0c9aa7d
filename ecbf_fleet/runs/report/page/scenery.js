// Maps, boxes and polygons.

const UNMAPPED = { fill: "unmapped", stroke: "doubt", dash: [4, 3] };
const mapPaths = new Map();

/** One path in cells for each map, so that a frame costs one fill. */
function pathOf(map) {
  if (!mapPaths.has(map)) {
    const path = new Path2D();
    for (const [left, bottom, right, top] of map.rectangles) {
      path.rect(left, bottom, right - left, top - bottom);
    }
    mapPaths.set(map, path);
  }
  return mapPaths.get(map);
}

/** In 3D a map lies on the floor, or its walls would hide the fleet. */
function drawMap(pen, camera) {
  const map = latest(run.maps, chosen.time);
  if (!map) return;
  const [corner, ...axes] = map.frame.map(onFloor).map(camera.place);
  pen.context.save();
  pen.context.transform(...axes.flatMap((end) => add(end, corner, -1)), ...corner);
  Object.assign(pen.context, { fillStyle: pen.colour("wall"), globalAlpha: 1 }).fill(pathOf(map));
  pen.context.restore();
}

function drawPrism(pen, camera, prism) {
  const look = prism.mapped ? { fill: "solid", stroke: "faint" } : UNMAPPED;
  const [bottom, top] = (prism.heights.length ? prism.heights : heights).map((z) => {
    return prism.corners.map(([x, y]) => camera.place([x, y, z]));
  });
  if (dimension === 3) {
    bottom.forEach((corner, index) => {
      const side = [corner, bottom.at(index - 1), top.at(index - 1), top[index]];
      pen.polygon(side, { ...look, alpha: 0.5, fillAlpha: 0.25 });
    });
  }
  pen.polygon(top, { ...look, fillAlpha: dimension === 3 ? 0.4 : 0.9 });
  const [low, high] = boxAround(top, 0);
  if (high[0] - low[0] > pen.context.measureText(prism.name).width && high[1] - low[1] > 14) {
    pen.text(prism.name, mix(low, high, 0.5));
  }
}
