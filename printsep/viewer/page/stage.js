// Panning and zooming. Pictures that are at hand move at once, and sharper ones are asked for when the view rests.
// Places count in the sheet's pixels, and `zoom` is the screen's pixels for each of those.

import { all } from "./elements.js";

const MOST_ZOOM = 32;
const DOTS_ZOOM = 3;
const ZOOM_STEP = Math.SQRT2;
const WHEEL_PER_DOUBLING = 300; // pixels of scrolling
const PIXELS_PER_LINE = 30;
const KEY_STEP = 0.1; // of the pane
const FIT = 0.96; // of the pane
const MOST_PIXELS = 2_500_000; // of a picture; a finer screen gets it enlarged
const AROUND_A_PLACE = 12; // apertures, which are in view at least
const KEPT_PICTURES = 3;
const STALE_OPACITY = 0.3;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const widthOf = (picture) => picture.box[2] - picture.box[0];

class Pane {
  constructor(figure) {
    this.figure = figure;
    this.canvas = figure.querySelector("canvas");
    this.pictures = [];
    this.backdrop = null; // the widest picture so far, even if it is of earlier settings
    this.subject = null;
  }

  /** Pictures of one `subject` can stand beside each other. */
  add(picture, subject) {
    if (subject !== this.subject) this.pictures = [];
    this.subject = subject;
    this.pictures = [...this.pictures.slice(1 - KEPT_PICTURES), picture];
    if (!this.backdrop || widthOf(picture) >= 0.98 * widthOf(this.backdrop)) this.backdrop = { ...picture, subject };
  }

  clear() {
    this.pictures = [];
    this.backdrop = null;
  }
}

export class Stage {
  /** `onMove()` follows each change of the view, and `onPoint(place)` each move of the pointer. */
  constructor(element, onMove, onPoint) {
    Object.assign(this, { element, onMove, onPoint });
    [this.original, this.proof] = this.panes = all("figure", element).map((figure) => new Pane(figure));
    this.size = null;
    this.tallness = 1; // of a pixel, where the resolutions across and down differ
    this.aperture = 1;
    this.point = this.place = null;
    this.isFitted = true;
    this.pointers = new Map();
    for (const { canvas } of this.panes) this.listenTo(canvas);
    element.addEventListener("keydown", (event) => this.onKey(event));
    const { canvas } = this.proof;
    const isNewSize = () => String([canvas.width, canvas.height]) !== String(this.paneSize);
    new ResizeObserver(() => isNewSize() && this.moved()).observe(canvas);
  }

  /** The same place stays in view, at the same size, when only the resolution has changed. */
  setSheet({ size, dpi, aperture }) {
    const before = this.size;
    Object.assign(this, { size, aperture, tallness: dpi ? dpi[0] / dpi[1] : 1 });
    if (String(before) !== String(size)) {
      for (const pane of this.panes) pane.clear();
      this.point = this.place = null;
      if (before) {
        this.centre = this.centre.map((place, axis) => (place * size[axis]) / before[axis]);
        this.zoom *= before[0] / size[0];
      }
    }
    this.settle();
  }

  get paneSize() {
    const { clientWidth, clientHeight } = this.proof.canvas;
    return [clientWidth, clientHeight].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  }

  get scales() {
    return [this.zoom, this.zoom * this.tallness];
  }

  get fittingZoom() {
    const [width, height] = this.paneSize;
    return Math.min(MOST_ZOOM, FIT * Math.min(width / this.size[0], height / this.size[1] / this.tallness));
  }

  toScreen(place) {
    return place.map((value, axis) => (value - this.centre[axis]) * this.scales[axis] + this.paneSize[axis] / 2);
  }

  toSheet(spot) {
    return spot.map((value, axis) => (value - this.paneSize[axis] / 2) / this.scales[axis] + this.centre[axis]);
  }

  /** What to ask for: the part of the sheet that is on screen, and how many of its pixels make one. */
  get view() {
    const [width, height] = this.paneSize;
    const start = this.toSheet([0, 0]).map((place, axis) => clamp(Math.floor(place), 0, this.size[axis] - 1));
    const end = this.toSheet([width, height]).map((place, axis) => clamp(Math.ceil(place), 1, this.size[axis]));
    const coarser = Math.max(1, Math.sqrt((width * height) / MOST_PIXELS));
    return { box: [...start, ...end], reduction: Math.max(1, coarser / this.zoom) };
  }

  settle() {
    if (this.isFitted) {
      this.zoom = this.fittingZoom;
      this.centre = this.size.map((side) => side / 2);
    }
    this.zoom = clamp(this.zoom, Math.min(1, this.fittingZoom / 2), MOST_ZOOM);
    this.centre = this.centre.map((place, axis) => clamp(place, 0, this.size[axis]));
    this.draw();
  }

  moved() {
    if (!this.size) return;
    this.settle();
    this.onMove();
  }

  fit() {
    this.isFitted = true;
    this.moved();
  }

  showDots() {
    this.zoomBy((DOTS_ZOOM * Math.round(devicePixelRatio || 1)) / this.zoom);
  }

  /** Goes to a box of the sheet, and draws a frame round it. */
  showPlace(box) {
    const sides = [0, 1].map((axis) => Math.max(box[axis + 2] - box[axis], AROUND_A_PLACE * this.aperture));
    this.zoom = Math.min(...sides.map((side, axis) => (0.7 * this.paneSize[axis]) / side));
    this.centre = [0, 1].map((axis) => (box[axis] + box[axis + 2]) / 2);
    Object.assign(this, { place: box, isFitted: false });
    this.moved();
  }

  zoomIn() {
    this.zoomBy(ZOOM_STEP);
  }

  zoomOut() {
    this.zoomBy(1 / ZOOM_STEP);
  }

  /** What lies under `spot` stays there. */
  zoomBy(factor, spot = this.paneSize.map((side) => side / 2)) {
    if (!this.size) return;
    const place = this.toSheet(spot);
    this.isFitted = false;
    this.zoom *= factor;
    this.settle();
    const now = this.toScreen(place);
    this.panBy(spot.map((value, axis) => value - now[axis]));
  }

  panBy(way) {
    this.isFitted = false;
    this.centre = this.centre.map((place, axis) => place - way[axis] / this.scales[axis]);
    this.moved();
  }

  pointAt(spot) {
    const place = this.toSheet(spot).map(Math.floor);
    if (!place.every((value, axis) => value >= 0 && value < this.size[axis])) return;
    this.point = place;
    this.onPoint(place);
    this.draw();
  }

  listenTo(canvas) {
    const spotOf = (event) => [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const scrolled = event.deltaY * (event.deltaMode ? PIXELS_PER_LINE : 1);
      this.zoomBy(2 ** (-scrolled / WHEEL_PER_DOUBLING), spotOf(event));
    }, { passive: false });
    canvas.addEventListener("dblclick", (event) => this.zoomBy(4, spotOf(event)));
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, spotOf(event));
      if (this.size) this.pointAt(spotOf(event));
    });
    canvas.addEventListener("lostpointercapture", (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("pointermove", (event) => this.size && this.onPointer(event.pointerId, spotOf(event)));
  }

  /** One pointer drags, and two pinch. */
  onPointer(id, spot) {
    const last = this.pointers.get(id);
    if (!last) return this.pointAt(spot);
    const [, other] = [...this.pointers].find(([key]) => key !== id) ?? [];
    const apart = ([x, y]) => Math.max(1, Math.hypot(x - other[0], y - other[1]));
    this.pointers.set(id, spot);
    if (other) this.zoomBy(apart(spot) / apart(last), other);
    else this.panBy(spot.map((value, axis) => value - last[axis]));
  }

  /** From the keyboard, the pointer is the middle of the pane. */
  onKey(event) {
    const step = KEY_STEP * Math.min(...this.paneSize) * (event.shiftKey ? 0.1 : 1);
    const action = {
      ArrowLeft: () => this.panBy([step, 0]),
      ArrowRight: () => this.panBy([-step, 0]),
      ArrowUp: () => this.panBy([0, step]),
      ArrowDown: () => this.panBy([0, -step]),
      "+": () => this.zoomIn(),
      "=": () => this.zoomIn(),
      "-": () => this.zoomOut(),
      0: () => this.fit(),
      1: () => this.showDots(),
    }[event.key];
    if (!action || !this.size || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.pointAt(this.paneSize.map((side) => side / 2));
  }

  draw() {
    if (!this.size) return;
    for (const pane of this.panes.filter(({ figure }) => !figure.hidden)) {
      [pane.canvas.width, pane.canvas.height] = this.paneSize; // which clears it
      const context = pane.canvas.getContext("2d");
      context.globalAlpha = pane.backdrop?.subject === pane.subject ? 1 : STALE_OPACITY;
      if (pane.backdrop) this.drawPicture(context, pane.backdrop);
      context.globalAlpha = 1;
      for (const picture of pane.pictures) this.drawPicture(context, picture);
      if (this.place) this.drawPlace(context);
      if (this.point) this.drawAperture(context);
    }
  }

  drawPicture(context, picture) {
    const [left, top] = this.toScreen(picture.box.slice(0, 2)).map(Math.round);
    const [right, bottom] = this.toScreen(picture.box.slice(2)).map(Math.round);
    const hasEachPixel = picture.bitmap.width >= widthOf(picture) - 0.5;
    context.imageSmoothingEnabled = !hasEachPixel || this.zoom < 2;
    context.drawImage(picture.bitmap, left, top, right - left, bottom - top);
  }

  /** A little outside it, so that a hairline stays in sight. */
  drawPlace(context) {
    const gap = 8 * devicePixelRatio;
    const [[left, top], [right, bottom]] = [this.place.slice(0, 2), this.place.slice(2)].map((at) => this.toScreen(at));
    for (const [color, width] of [["white", 4], ["#b3261e", 2]]) {
      Object.assign(context, { strokeStyle: color, lineWidth: width * devicePixelRatio });
      context.strokeRect(left - gap, top - gap, right - left + 2 * gap, bottom - top + 2 * gap);
    }
  }

  /** The ring within which the inks are measured. */
  drawAperture(context) {
    const [x, y] = this.toScreen(this.point.map((place) => place + 0.5));
    context.arc(x, y, Math.max(5 * devicePixelRatio, (this.aperture * this.zoom) / 2), 0, 2 * Math.PI);
    for (const [color, width] of [["white", 3], ["black", 1]]) {
      Object.assign(context, { strokeStyle: color, lineWidth: width * devicePixelRatio });
      context.stroke();
    }
  }
}
