// What the drawings share.

const style = getComputedStyle(document.body);

export const themed = (name) => style.getPropertyValue(`--${name}`);
export const font = (pixels, weight = 400) => `${weight} ${pixels}px ${style.fontFamily}`;
export const count = (number) => number.toLocaleString("en", { maximumFractionDigits: 1 });
export const brief = new Intl.NumberFormat("en", { notation: "compact" }).format;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

// Controls and invisible marks, but for the joiners and tags that some scripts and emoji need.
const UNSEEN = /(?![\u200c\u200d\u{e0020}-\u{e007f}])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Users' text with those spelled out. U+202E, for one, would turn round all that follows it. */
export function visible(text) {
  return text.replace(UNSEEN, (mark) => {
    const code = mark.codePointAt(0).toString(16);
    return code.length > 4 ? `\\U${code.padStart(8, "0")}` : `\\u${code.padStart(4, "0")}`;
  });
}

/** A cleared context that measures in CSS pixels and is sharp on any screen. */
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const across = Math.round(width * devicePixelRatio);
  const down = Math.round(height * devicePixelRatio);
  if (canvas.width !== across || canvas.height !== down) {
    [canvas.width, canvas.height] = [across, down];
  }
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}

export function stroke(pen, colour, width, points) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

/** The largest of 1, 2, 5, 10, 20 and so on that cuts `span` into at least `parts`. */
export function roundStep(span, parts) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, span / parts)));
  return power * ([5, 2].find((factor) => factor * power <= span / parts) ?? 1);
}
