// The canvas: it draws the layers, zooms and pans, and turns drags into strokes in image pixels.

const MAX_SCALE = 40;
const MARGIN = 16; // Screen pixels around an image that is fitted.
const ERASER_COLOR = "#ffffff99";

export class Viewport {
  layers = {}; // The pictures `image`, `result` and `strokes`. Each is stretched over the image.
  size = null; // The image's true width and height, or null while there is none.
  pending = []; // Strokes that the strokes layer does not show yet.
  brush = {label: 1, width: 1, color: "#fff"};
  opacity = 0;
  isBare = false;
  isMoving = false;
  #scale = 1;
  #origin = [0, 0];
  #isFitted = true;
  #pointer = null;
  #drag = null;
  #frame = null;

  constructor(canvas, onStroke, onZoom) {
    Object.assign(this, {canvas, onStroke, onZoom});
    // A message below the canvas resizes it too, but that must not move the image under the brush.
    new ResizeObserver(() => this.draw()).observe(canvas);
    addEventListener("resize", () => { if (this.#isFitted) this.fit(); });
    canvas.onpointerdown = event => this.#press(event);
    canvas.onpointermove = event => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = event => this.#release(event);
    canvas.onpointerleave = () => { this.#pointer = null; this.draw(); };
    canvas.oncontextmenu = event => event.preventDefault();
    canvas.addEventListener("wheel", event => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), this.#place(event));
    }, {passive: false});
  }

  get isDragging() { return this.#drag !== null; }

  fit() {
    if (!this.size) return;
    this.#scale = this.#fittingScale();
    this.#origin = this.#room().map((side, axis) => (side - this.size[axis] * this.#scale) / 2);
    this.#isFitted = true;
    this.onZoom(this.#scale);
    this.draw();
  }

  zoom(factor, center = this.#room().map(side => side / 2)) {
    if (!this.size) return;
    const fixed = this.#toImage(center);
    this.#scale = Math.min(Math.max(this.#scale * factor, this.#fittingScale() / 2), MAX_SCALE);
    this.#origin = center.map((x, axis) => x - fixed[axis] * this.#scale);
    this.#isFitted = false;
    this.onZoom(this.#scale);
    this.draw();
  }

  draw() {
    this.canvas.classList.toggle("moving", this.isMoving);
    this.#frame ??= requestAnimationFrame(() => { this.#frame = null; this.#render(); });
  }

  #room() { return [this.canvas.clientWidth, this.canvas.clientHeight]; }

  #fittingScale() {
    const scales = this.#room().map((side, axis) => Math.max(side - 2 * MARGIN, 1) / this.size[axis]);
    return Math.min(...scales, MAX_SCALE);
  }

  #place(event) {
    const box = this.canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  #toImage(place) {
    return place.map((x, axis) => Math.round((x - this.#origin[axis]) / this.#scale * 100) / 100);
  }

  #press(event) {
    if (!this.size || this.#drag) return;
    document.activeElement.blur(); // This commits a name that is being typed.
    this.canvas.setPointerCapture(event.pointerId);
    this.#pointer = this.#place(event);
    const isStroke = event.button === 0 && !this.isMoving;
    const stroke = isStroke ? {...this.brush, points: [this.#toImage(this.#pointer)]} : null;
    if (stroke) this.pending.push(stroke);
    this.#drag = {id: event.pointerId, stroke, last: this.#pointer};
    this.draw();
  }

  #move(event) {
    const drag = this.#drag;
    if (drag && drag.id !== event.pointerId) return;
    this.#pointer = this.#place(event);
    if (drag?.stroke) {
      drag.stroke.points.push(this.#toImage(this.#pointer));
    } else if (drag) {
      this.#origin = this.#origin.map((x, axis) => x + this.#pointer[axis] - drag.last[axis]);
      drag.last = this.#pointer;
      this.#isFitted = false;
    }
    this.draw();
  }

  #release(event) {
    if (this.#drag?.id !== event.pointerId) return;
    const {stroke} = this.#drag;
    this.#drag = null;
    if (stroke) this.onStroke(stroke);
  }

  #render() {
    const ratio = devicePixelRatio;
    [this.canvas.width, this.canvas.height] = this.#room().map(side => Math.round(side * ratio));
    if (!this.size) return;
    const context = this.canvas.getContext("2d");
    context.scale(ratio, ratio);
    context.save();
    context.translate(...this.#origin);
    context.scale(this.#scale, this.#scale);
    context.beginPath();
    context.rect(0, 0, ...this.size);
    context.clip();
    context.imageSmoothingEnabled = this.#scale < 3; // Close up, single pixels should be visible.
    const opacities = this.isBare ? {image: 1} : {image: 1, result: this.opacity, strokes: 1};
    for (const [name, opacity] of Object.entries(opacities)) {
      context.globalAlpha = opacity;
      if (this.layers[name]) context.drawImage(this.layers[name], 0, 0, ...this.size);
    }
    for (const stroke of this.pending) drawStroke(context, stroke);
    context.restore();
    if (this.#pointer && !this.isMoving) drawRing(context, this.#pointer, this.brush.width * this.#scale / 2);
  }
}

function drawStroke(context, {label, width, color, points}) {
  context.strokeStyle = label ? color : ERASER_COLOR;
  context.lineWidth = width;
  context.lineCap = context.lineJoin = "round";
  context.beginPath();
  context.moveTo(points[0][0] - 0.01, points[0][1]); // A line of no length would not be drawn.
  for (const point of points) context.lineTo(...point);
  context.stroke();
}

// The brush's outline is black and white, so that it shows on any image.
function drawRing(context, center, radius) {
  for (const [color, extra] of [["#000", 1], ["#fff", 0]]) {
    context.strokeStyle = color;
    context.beginPath();
    context.arc(...center, radius + extra, 0, 2 * Math.PI);
    context.stroke();
  }
}
