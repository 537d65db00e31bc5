// Thousands of dots, written straight into pixels. A canvas call for each is several times slower.

// Lighter as the value rises, so that the scale reads without its hues.
const STOPS = [
  [112, 92, 196],
  [96, 160, 208],
  [112, 208, 190],
  [206, 232, 150],
];
const SHADE_COUNT = 24;

export const SHADES = Array.from({ length: SHADE_COUNT }, (_, index) => {
  const place = (index / SHADE_COUNT) * (STOPS.length - 1);
  const [below, above] = STOPS.slice(Math.floor(place));
  return below.map((value, part) => Math.round(value + (place % 1) * (above[part] - value)));
});

/** The pixels that a dot covers, each as its offset in the image and its opacity. */
function footprint(radius, opacity, width) {
  const covered = [];
  for (let down = -Math.ceil(radius); down <= Math.ceil(radius); down++) {
    for (let across = -Math.ceil(radius); across <= Math.ceil(radius); across++) {
      const share = Math.min(radius + 0.5 - Math.hypot(across, down), 1);
      if (share > 0) covered.push({ offset: 4 * (down * width + across), alpha: share * opacity });
    }
  }
  return covered;
}

/** Replaces all that is on the canvas. `shadeOf` gives a dot's place on the scale, from 0 to 1. */
export function drawDots(pen, xs, ys, shadeOf, radius, opacity) {
  const image = pen.createImageData(pen.canvas.width, pen.canvas.height);
  const [pixels, width, scale] = [image.data, image.width, devicePixelRatio];
  const covered = footprint(radius * scale, opacity, width);
  for (let index = 0; index < xs.length; index++) {
    const centre = 4 * (Math.floor(ys[index] * scale) * width + Math.floor(xs[index] * scale));
    const shade = SHADES[Math.floor(shadeOf(index) * SHADE_COUNT)];
    for (const { offset, alpha } of covered) {
      const at = centre + offset;
      const together = alpha + (pixels[at + 3] / 255) * (1 - alpha);
      for (let part = 0; part < 3; part++) {
        pixels[at + part] += ((shade[part] - pixels[at + part]) * alpha) / together;
      }
      pixels[at + 3] = 255 * together;
    }
  }
  pen.putImageData(image, 0, 0);
}
