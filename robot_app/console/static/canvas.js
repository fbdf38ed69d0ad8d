// What the map, the camera and the timeline share.

const style = getComputedStyle(document.documentElement);
const colours = new Map();

/** A colour of console.css, with an opacity from 0 to 1. */
export function colour(name, opacity = 1) {
  if (!colours.has(name)) colours.set(name, style.getPropertyValue(`--${name}`).trim());
  return (
    colours.get(name) +
    Math.round(255 * opacity)
      .toString(16)
      .padStart(2, "0")
  );
}

export const font = (size, weight = 400) => `${weight} ${size}px ${style.getPropertyValue("--font")}`;

/** A cleared context in CSS pixels, sharp on any screen. */
export function blankContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  context.lineCap = context.lineJoin = "round";
  context.textBaseline = "middle";
  return context;
}

export const LABEL_HEIGHT = 17;

export function labelWidth(context, text) {
  context.font = font(11, 600);
  return context.measureText(text).width + 10;
}

/** Text on a dark plate whose upper left corner is given. */
export function drawLabel(context, text, x, y, ink) {
  context.fillStyle = colour("page", 0.82);
  context.beginPath();
  context.roundRect(x, y, labelWidth(context, text), LABEL_HEIGHT, 4);
  context.fill();
  context.fillStyle = ink;
  context.textAlign = "left";
  context.fillText(text, x + 5, y + LABEL_HEIGHT / 2 + 0.5);
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export function decodePicture(base64) {
  return createImageBitmap(new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]));
}
