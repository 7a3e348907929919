// The filter by colour and by doubt. Its choice lives in the address, so that it carries over to the other pages.
const DOTS = {
  red: "#d62828", orange: "#f77f00", yellow: "#f6d32d", green: "#2a9d4b", blue: "#2a6fdb", purple: "#8a3fc0",
  pink: "#f48fb1", brown: "#85552c", black: "#000", white: "#fff", gray: "#888",
};
const main = document.querySelector("main");
const figures = [...main.children];
const hasDoubts = figure => figure.querySelector(".doubt") !== null;
const filters = main.classList.contains("objects") ? {doubts: "#e07b00", ...DOTS} : DOTS;
const chosen = new Set(location.hash.slice(1).split(",").filter(name => Object.hasOwn(filters, name)));

function shareOf(figure, name) {
  if (name === "doubts") return figure.querySelectorAll(".doubt").length;
  return [...figure.querySelectorAll(`[data-name=${name}]`)].reduce((sum, part) => sum + Number(part.style.flexGrow), 0);
}

function filter() {
  const names = [...chosen];
  const matches = new Map(figures.map(figure => [figure, names.reduce((match, name) => match * shareOf(figure, name), 1)]));
  for (const figure of figures) figure.hidden = matches.get(figure) === 0;
  main.append(...[...figures].sort((a, b) => matches.get(b) - matches.get(a)));
  const count = figures.filter(figure => !figure.hidden).length;
  const status = `${count} of ${figures.length} on this page have ${names.join(" and ")}; those with most come first.`;
  document.getElementById("shown").textContent = names.length ? status : "";
  for (const link of document.querySelectorAll("nav a")) link.hash = names.join(",");
}

for (const [name, dot] of Object.entries(filters)) {
  const button = document.createElement("button");
  button.textContent = name === "doubts" ? `doubts (${figures.filter(hasDoubts).length})` : name;
  button.style.setProperty("--dot", dot);
  button.setAttribute("aria-pressed", chosen.has(name));
  button.onclick = () => {
    if (!chosen.delete(name)) chosen.add(name);
    button.setAttribute("aria-pressed", chosen.has(name));
    history.replaceState(null, "", `#${[...chosen].join(",")}`);
    filter();
  };
  document.getElementById("filter").append(button);
}
if (chosen.size) filter();
