const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const canvas = byId("result");
const pixelCount = data.width * data.height;
let classes; // for each pixel; those of one class have the same label at every count
let tables; // for each count, each class's label

const stepIndex = () => byId("count").valueAsNumber - 1;
const fromBase64 = text => Uint8Array.from(atob(text), letter => letter.charCodeAt(0));

async function unpack() {
  const stream = new Blob([fromBase64(data.labels)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  classes = new Uint16Array(pixelCount).map((_, i) => bytes[i] << 8 | bytes[pixelCount + i]);
  const size = (bytes.length - 2 * pixelCount) / data.steps.length;
  tables = data.steps.map((_, step) => bytes.subarray(2 * pixelCount + step * size).subarray(0, size));
}

// With a label, all the other segments fade to a grey that it stands out from.
function paint(only) {
  const swatches = data.steps[stepIndex()].swatches;
  const fade = only && swatches[only - 1].text === "#000000" ? 40 : 235;
  const colors = new Uint8Array(4 * (swatches.length + 1));
  swatches.forEach((swatch, index) => {
    const rgb = [1, 3, 5].map(at => parseInt(swatch.hex.slice(at, at + 2), 16));
    const faded = 0.85 * fade + 0.05 * (rgb[0] + rgb[1] + rgb[2]);
    colors.set([...(only && only !== index + 1 ? [faded, faded, faded] : rgb), 255], 4 * (index + 1));
  });
  const words = new Uint32Array(colors.buffer);
  const table = tables[stepIndex()];
  const image = new ImageData(data.width, data.height);
  const out = new Uint32Array(image.data.buffer);
  for (let i = 0; i < pixelCount; i++) out[i] = words[table[classes[i]]];
  canvas.getContext("2d").putImageData(image, 0, 0);
}

async function copy(text, description = text) {
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(text);
  } catch { // frames and plain http have no such clipboard
    document.addEventListener("copy", event => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    }, {once: true});
    isCopied = document.execCommand("copy");
  }
  byId("status").textContent = isCopied ? `Copied ${description}` : `This browser does not allow copying ${description}`;
}

// The bytes of the palette on view, in the chosen format.
function paletteFile() {
  const {swatches, files} = data.steps[stepIndex()];
  const ending = byId("format").value;
  return ending in files ? fromBase64(files[ending]) : new TextEncoder().encode(swatches.map(swatch => `${swatch.hex}\n`).join(""));
}

function copyPalette() {
  copy(new TextDecoder().decode(paletteFile()), `the palette (${byId("format").selectedOptions[0].text})`);
}

function downloadPalette() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([paletteFile()], {type: "application/octet-stream"}));
  link.download = `${data.stem}.k${data.steps[stepIndex()].count}${byId("format").value}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Adobe's format is binary, so it can only be downloaded.
function showFormat() {
  byId("copy").disabled = byId("format").value.endsWith(".ase");
}

function showCount() {
  const step = data.steps[stepIndex()];
  byId("flag").textContent = `-k ${step.count}`;
  byId("count").setAttribute("aria-valuetext", `${step.count} colours`);
  byId("swatches").replaceChildren(...step.swatches.map((swatch, index) => {
    const button = document.createElement("button");
    button.textContent = `${swatch.hex}\n${swatch.name}\n${(100 * swatch.share).toFixed(1)}%`;
    button.style.background = swatch.hex;
    button.style.color = swatch.text;
    button.onpointerenter = button.onfocus = () => paint(index + 1);
    button.onpointerleave = event => event.pointerType === "touch" || paint();
    button.onblur = () => paint();
    button.onclick = () => copy(swatch.hex);
    return button;
  }));
  paint();
}

function markSwatch(label) {
  [...byId("swatches").children].forEach((button, index) => button.classList.toggle("pointed", index + 1 === label));
}

function labelAt(event) {
  const x = Math.floor(event.offsetX / canvas.clientWidth * data.width);
  const y = Math.floor(event.offsetY / canvas.clientHeight * data.height);
  return tables[stepIndex()][classes[y * data.width + x]];
}

function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS(byId("tree").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  parent.append(element);
  return element;
}

// Each peak's place from 0 to 1: leaves are spread evenly, and the others lie under their children's weight.
function placePeaks(levels) {
  let order = levels.at(-1).peaks.map((_, index) => index);
  for (const level of levels.slice(0, -1).reverse()) {
    order = order.flatMap(parent => level.peaks.flatMap((peak, index) => peak.parent === parent ? [index] : []));
  }
  const places = [levels[0].peaks.map((_, index) => (order.indexOf(index) + 0.5) / order.length)];
  levels.slice(1).forEach((level, below) => {
    places.push(level.peaks.map((_, parent) => {
      const children = levels[below].peaks.flatMap((peak, index) => peak.parent === parent ? [[peak.share + 1e-9, places[below][index]]] : []);
      return children.reduce((sum, [share, place]) => sum + share * place, 0) / children.reduce((sum, [share]) => sum + share, 0);
    }));
  });
  return places;
}

function drawTree() {
  const tree = byId("tree");
  const levels = data.tree;
  const places = placePeaks(levels);
  const margin = 70;
  const row = 36;
  const width = tree.clientWidth;
  const x = (level, index) => margin + places[level][index] * (width - margin - 16);
  const y = level => 44 + level * row;
  const radius = peak => 2 + Math.min(width / 60, 13) * Math.sqrt(peak.share);
  tree.replaceChildren();
  tree.setAttribute("height", y(levels.length - 1) + 26);
  draw(tree, "text", {x: 8, y: 18}, "bandwidth");
  levels.slice(0, -1).forEach(({peaks}, level) => peaks.forEach((peak, index) => {
    const middle = y(level + 0.5);
    const from = x(level, index);
    const to = x(level + 1, peak.parent);
    const d = `M${from} ${y(level)}C${from} ${middle} ${to} ${middle} ${to} ${y(level + 1)}`;
    draw(tree, "path", {d, fill: "none", stroke: peak.hex, "stroke-width": 1.2 * radius(peak)});
  }));
  levels.forEach(({bandwidth, peaks}, level) => {
    draw(tree, "text", {x: 8, y: y(level) + 4}, `ΔE ${bandwidth}`);
    peaks.forEach((peak, index) => {
      const dot = draw(tree, "circle", {cx: x(level, index), cy: y(level), r: radius(peak) + 1, fill: peak.hex, stroke: "#0006"});
      draw(dot, "title", {}, `${peak.hex} ${(100 * peak.share).toFixed(1)}%`);
      dot.onclick = () => copy(peak.hex);
    });
  });
}

canvas.width = data.width;
canvas.height = data.height;
byId("picture").style.setProperty("--aspect", data.width / data.height);
byId("original").src = `data:image/jpeg;base64,${data.original}`;
byId("count").max = data.steps.length;
byId("count").value = data.steps.findIndex(step => step.count === data.start) + 1;
byId("compare").oninput = event => byId("original").style.clipPath = `inset(0 ${100 - event.target.value}% 0 0)`;
byId("format").onchange = showFormat;
byId("copy").onclick = copyPalette;
byId("download").onclick = downloadPalette;
showFormat();
drawTree();
addEventListener("resize", drawTree);
unpack().then(() => {
  byId("count").oninput = showCount;
  canvas.onpointermove = event => markSwatch(labelAt(event));
  canvas.onpointerleave = () => markSwatch(0);
  showCount();
});
