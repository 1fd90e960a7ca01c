// JSON in the browser's storage. Where storage is blocked or full, the page works and forgets on reload.

export function load(area, name) {
  try {
    return JSON.parse(window[area].getItem(name));
  } catch {
    return null;
  }
}

export function save(area, name, value) {
  try {
    window[area].setItem(name, JSON.stringify(value));
  } catch {
    // Only the reload is lost.
  }
}
