// Server-sent events over fetch, because EventSource cannot send the API key.

import { send } from "./http.js";

/** Yields {id, event, data} until the server closes the stream. */
export async function* events(path, lastId, signal) {
  const response = await send(path, { headers: lastId ? { "Last-Event-ID": lastId } : {}, signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (pending + chunk.value).split(/\r?\n\r?\n/);
    pending = blocks.pop();
    yield* blocks.map(parse).filter(({ data }) => data !== undefined);
  }
}

function parse(block) {
  const lines = block.split(/\r?\n/).map((line) => line.match(/^(id|event|data): ?(.*)$/s)?.slice(1));
  const { data, ...rest } = Object.fromEntries(lines.filter(Boolean));
  return { ...rest, data: data && JSON.parse(data) };
}
