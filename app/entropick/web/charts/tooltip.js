// Details under the pointer. The tables hold the same facts for the keyboard.

import { byId, facts, fill, html } from "../lib/dom.js";

const OFFSET = 14;

/** `describe(x, y)` takes a point in the target's pixels and gives {title, pairs}, or null. */
export function withTooltip(target, describe) {
  const tip = byId("tooltip");
  const show = (event) => {
    const box = target.getBoundingClientRect();
    const found = describe(event.clientX - box.left, event.clientY - box.top);
    tip.hidden = !found;
    if (!found) return;
    fill(tip, html("strong", {}, found.title), html("dl", {}, facts(found.pairs)));
    tip.style.left = `${place(event.clientX, tip.offsetWidth, document.documentElement.clientWidth)}px`;
    tip.style.top = `${place(event.clientY, tip.offsetHeight, innerHeight)}px`;
  };
  target.addEventListener("pointermove", show);
  target.addEventListener("click", show);
  target.addEventListener("pointerleave", hide);
  return target;
}

const place = (at, size, room) => (at + OFFSET + size <= room ? at + OFFSET : Math.max(0, at - OFFSET - size));

function hide() {
  byId("tooltip").hidden = true;
}

addEventListener("scroll", hide, { passive: true });
