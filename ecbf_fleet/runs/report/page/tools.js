// Small helpers for vectors, the document and canvases.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const add = (a, b, factor = 1) => a.map((value, axis) => value + factor * b[axis]);
const mix = (a, b, share) => a.map((value, axis) => value + share * (b[axis] - value));
const distance = (a, b) => Math.hypot(...add(a, b, -1));
const spatial = ([x, y, z = 0]) => [x, y, z];
const short = (value) => String(Number(value.toPrecision(3)));

/** The greatest of 1, 2 and 5 times a power of ten that is at most `near`. */
function roundStep(near) {
  const power = 10 ** Math.floor(Math.log10(near));
  return power * ([5, 2].find((factor) => factor * power <= near) ?? 1);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const length = Math.max(Math.floor(high / step) - first + 1, 0);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** The last of `items`, which are in order of `t`, that is not after `time`. */
function latest(items, time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].t <= time + 1e-6) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}

/** Children that are strings stay text, whatever they hold. */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** Draws on a cleared canvas, in CSS pixels and in the style sheet's colours. */
class Pen {
  constructor(canvas) {
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.font = "12px system-ui, sans-serif";
    this.context.lineJoin = "round";
    this.style = getComputedStyle(canvas);
    this.colours = {};
  }

  colour(name) {
    return (this.colours[name] ??= this.style.getPropertyValue(`--${name}`));
  }

  paint({ fill, stroke, width = 1, dash = [], alpha = 1, fillAlpha = alpha }) {
    const context = this.context;
    if (fill) {
      Object.assign(context, { fillStyle: this.colour(fill), globalAlpha: fillAlpha }).fill();
    }
    if (stroke) {
      context.setLineDash(dash);
      Object.assign(context, { strokeStyle: this.colour(stroke), globalAlpha: alpha });
      Object.assign(context, { lineWidth: width }).stroke();
    }
  }

  /** A null among the points lifts the pen. */
  line(points, look) {
    this.context.beginPath();
    points.forEach((point, index) => {
      if (point) this.context[points[index - 1] ? "lineTo" : "moveTo"](point[0], point[1]);
    });
    this.paint(look);
  }

  polygon(points, look) {
    this.line([...points, points[0]], look);
  }

  ellipse([x, y], wide, tall, look) {
    this.context.beginPath();
    this.context.ellipse(x, y, wide, tall, 0, 0, 2 * Math.PI);
    this.paint(look);
  }

  text(text, [x, y], colour = "soft", textAlign = "center") {
    const context = this.context;
    Object.assign(context, { textAlign, textBaseline: "middle", globalAlpha: 1, lineWidth: 3 });
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: this.colour("card") }).strokeText(text, x, y);
    Object.assign(context, { fillStyle: this.colour(colour) }).fillText(text, x, y);
  }
}
