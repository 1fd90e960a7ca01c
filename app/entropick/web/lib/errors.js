// Shows an error beside the field that caused it.

import { html, withCode } from "./dom.js";

/** `field` is a path in the request, such as "problem.s", or the name or id of an input. */
export class Refusal extends Error {
  constructor(message, field = null, status = null) {
    super(message);
    Object.assign(this, { field, status });
  }
}

let shown = 0;

/** Runs an action, and reports its refusal in the panel. */
export async function attempt(panel, action) {
  clearErrors(panel);
  try {
    await action();
  } catch (error) {
    if (error.name === "AbortError") return;
    showError(panel, error);
    if (!(error instanceof Refusal)) throw error;
  }
}

/** A number field that holds a typo reads as empty, so it must be refused before it is read. */
export function checkInputs(form) {
  const invalid = form.querySelector("input:invalid");
  if (invalid) throw new Refusal(invalid.validationMessage, invalid.id);
}

export function clearErrors(panel) {
  for (const note of panel.querySelectorAll(".error")) note.remove();
  for (const input of panel.querySelectorAll("[aria-invalid]")) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-errormessage");
  }
}

function unfold(panel, input) {
  for (const fold of panel.querySelectorAll("details")) fold.open ||= fold.contains(input ?? null);
}

function showError(panel, { message, field }) {
  const note = html("p", { class: "error", role: "alert", id: `error-${++shown}` }, withCode(message));
  const name = field?.replace(/^problem\./, "").match(/^[\w-]+/)?.[0];
  const input = name && panel.elements?.namedItem(name);
  // An option that the message offers as the mend must not stay folded away.
  for (const [, offered] of message.matchAll(/`(\w+)/g)) unfold(panel, panel.elements?.namedItem(offered));
  if (!input) {
    panel.querySelector("[data-errors]").append(note);
    return;
  }
  // Narrow fields share a line, and the note goes under that line.
  const line = input.closest(".pair, .fields");
  if (line) line.after(note);
  else input.closest(".field").append(note);
  input.setAttribute("aria-invalid", "true");
  input.setAttribute("aria-errormessage", note.id);
  unfold(panel, input);
  input.focus();
  note.scrollIntoView({ block: "nearest" });
}
