// Requests to the public API. Paths are relative, so the page also works behind a path prefix.

import { Refusal } from "../lib/errors.js";
import { askForKey, currentKey } from "./key.js";

export const get = async (path, signal) => (await send(path, { signal })).json();

export const post = async (path, body, signal) => (await send(path, { method: "POST", body, signal })).json();

/** A successful response, or a Refusal. A 401 asks for the key and tries again. */
export async function send(path, { body, headers = {}, ...options } = {}) {
  if (body !== undefined && !(body instanceof FormData)) {
    [body, headers] = [JSON.stringify(body), { ...headers, "Content-Type": "application/json" }];
  }
  for (;;) {
    const key = currentKey();
    const authorization = key && { Authorization: `Bearer ${key}` };
    const response = await fetch(path, { ...options, body, headers: { ...headers, ...authorization } }).catch(
      unreachable,
    );
    if (response.ok) return response;
    const retry = response.status === 401 && (key !== currentKey() || (await askForKey({ refused: !!key })));
    if (!retry) throw await refusal(response);
  }
}

function unreachable(error) {
  if (error.name === "AbortError") throw error;
  throw new Refusal("The server cannot be reached. Check that it is running, then try again.");
}

async function refusal(response) {
  const { status, statusText } = response;
  if (status === 401) return new Refusal("This server needs an API key. Try again to enter one.", null, status);
  const problem = await response.json().catch(() => ({}));
  return new Refusal(problem.detail ?? `The server answered ${status} ${statusText}.`, problem.field, status);
}
