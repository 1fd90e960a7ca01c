// A table from columns. A column is {title, cell(row), kind?}; the first one heads its row.

import { html } from "./dom.js";

export const table = (caption, columns, rows, heading = plainHeading) =>
  html(
    "table",
    { "aria-label": caption },
    html("thead", {}, html("tr", {}, columns.map(heading))),
    html("tbody", {}, rows.map((row) => html("tr", {}, columns.map((column, k) => cell(column, row, k === 0))))),
  );

const plainHeading = ({ title, kind }) => html("th", { scope: "col", class: kind }, title);

function cell(column, row, heads) {
  const content = column.cell(row);
  // A long name is cut short, so its title holds all of it.
  const title = typeof content === "string" && content.length > 30 && content;
  return html(heads ? "th" : "td", { class: column.kind, scope: heads && "row", title }, content);
}
