// CSV that a spreadsheet opens safely.

const BYTE_ORDER_MARK = "\uFEFF"; // Without it, Excel misreads accents.

export const toCsv = (rows) => BYTE_ORDER_MARK + rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");

function cell(value) {
  if (value === null || value === undefined) return "";
  if (typeof value !== "string") return String(value);
  // A leading apostrophe stops a spreadsheet from running text as a formula.
  const text = /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""')}"`;
}
