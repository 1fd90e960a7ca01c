// The API key: asked for in a dialog, and kept for the life of the tab.

import { byId } from "../lib/dom.js";
import { load, save } from "../lib/storage.js";

const NAME = "entropick.key";

let key = load("sessionStorage", NAME);
let asking = null;

export const currentKey = () => key;

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey({ refused = false } = {}) {
  asking ??= new Promise((resolve) => {
    const [dialog, input] = [byId("key-dialog"), byId("key")];
    byId("key-refused").textContent = refused ? "The server did not accept that key." : "";
    byId("cancel-key").onclick = () => dialog.close();
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) save("sessionStorage", NAME, (key = input.value.trim()));
      input.value = "";
      asking = null;
      resolve(given);
    };
    dialog.returnValue = "";
    dialog.showModal();
  });
  return asking;
}
