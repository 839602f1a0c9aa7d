// An orthographic view. A planar run is simply seen from above.

const ANGLES = { oblique: [0.45, 0.5], top: [0, Math.PI / 2], side: [0, 0] };

/** The viewpoint, shared by the scene and the input space so that directions match. */
const viewpoint = { angles: [...ANGLES[dimension === 3 ? "oblique" : "top"]], zoom: 1, pan: [0, 0] };

class Camera {
  /** Fits `box` into the pen's canvas. */
  constructor(pen, box, zoom = 1, pan = [0, 0]) {
    const [yaw, pitch] = viewpoint.angles;
    [this.rise, this.upright] = [Math.sin(pitch), Math.cos(pitch)];
    const [sin, cos] = [Math.sin(yaw), Math.cos(yaw)];
    this.right = [cos, sin, 0];
    this.down = [sin * this.rise, -cos * this.rise, -this.upright];
    this.away = [-sin * this.upright, cos * this.upright, -this.rise];
    const size = add(box[1], box[0], -1);
    const extent = (direction) => Math.max(dot(direction.map(Math.abs), size), 1e-6);
    this.scale = zoom * Math.min(pen.width / extent(this.right), pen.height / extent(this.down));
    this.center = mix(...box, 0.5);
    this.middle = [pen.width / 2 + pan[0] * zoom, pen.height / 2 + pan[1] * zoom];
  }

  place = (point) => {
    if (!point) return null;
    const [x, y, z] = [0, 1, 2].map((axis) => (point[axis] - this.center[axis]) * this.scale);
    return [
      this.middle[0] + x * this.right[0] + y * this.right[1],
      this.middle[1] + x * this.down[0] + y * this.down[1] + z * this.down[2],
    ];
  };

  depth(point) {
    return dot(point, this.away);
  }
}

/** Dragging turns a 3D view and pans a planar one; with Shift it always pans. */
function steerWith(canvas, redraw, onClick) {
  let dragged = 0;
  let last = null;
  canvas.addEventListener("pointerdown", (event) => {
    [dragged, last] = [0, [event.clientX, event.clientY]];
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    const moved = add([event.clientX, event.clientY], last, -1);
    last = [event.clientX, event.clientY];
    dragged += Math.hypot(...moved);
    if (dimension === 3 && !event.shiftKey) {
      const [yaw, pitch] = viewpoint.angles;
      viewpoint.angles = [yaw - moved[0] / 150, clamp(pitch + moved[1] / 150, 0, Math.PI / 2)];
    } else {
      viewpoint.pan = add(viewpoint.pan, moved, 1 / viewpoint.zoom);
    }
    redraw();
  });
  canvas.addEventListener("click", (event) => {
    if (dragged < 4) onClick([event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return; // the plain wheel scrolls the page
    event.preventDefault();
    zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 150));
    redraw();
  }, { passive: false });
}

function zoomBy(factor) {
  viewpoint.zoom = clamp(viewpoint.zoom * factor, 0.25, 200);
}
