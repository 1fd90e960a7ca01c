// A request as a command for a POSIX shell.

const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;

/** The key itself is never written out: the command reads it from the environment. */
export const curlCommand = (url, body, needsKey) =>
  [
    `curl ${quoted(url)}`,
    needsKey && '-H "Authorization: Bearer $ENTROPICK_API_KEY"',
    "-H 'Content-Type: application/json'",
    `-d ${quoted(JSON.stringify(body))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
