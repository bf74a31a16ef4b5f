// Draws the floor maps, and answers pointing and searching. Users' text only ever goes into textContent.
const byId = (id) => document.getElementById(id);
const floor = JSON.parse(byId("floor").textContent);
const [left, top_, width, height] = floor.view;
const MOST_FOUND = 8;

function facesByCell(plan) {
  const faces = floor.boxes.map(() => []);
  plan.forEach((location, face) => location >= 0 && faces[floor.cells[location]].push(face));
  return faces;
}

const maps = ["before", "after"].filter(byId).map((id) => {
  const faces = facesByCell(floor[id]);
  const values = faces.map((own) => own.reduce((sum, face) => sum + floor.picks[id][face], 0));
  return { canvas: byId(id), plan: floor[id], faces, values };
});

// The scale ends near the top, so that one busy bay does not wash all others out.
const ranked = maps.flatMap((map) => map.values).sort((a, b) => b - a);
const busiest = ranked[Math.floor(ranked.length / 100)] || ranked[0] || 1;
byId("busiest").textContent = Number(busiest.toPrecision(2));

function heatColours(values, most) {
  return values.map((value) => Math.min(1, value / most) ** 0.7).map((heat) => `hsl(208 ${25 + 60 * heat}% ${93 - 75 * heat}%)`);
}

function draw(canvas, colours, marked = [], texts = []) {
  const scale = 1200 / Math.max(width, height);
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const pen = canvas.getContext("2d");
  const pixel = (x, y) => [(x - left) * scale, (y - top_) * scale];
  pen.setTransform(scale, 0, 0, scale, ...pixel(0, 0));
  Object.assign(pen, { strokeStyle: "#b8c1cb", lineWidth: 2 / scale }).stroke(new Path2D(floor.walkways));
  floor.boxes.forEach(([x, y, w, h, degrees], cell) => {
    const gap = Math.min(w, h) * scale > 8 ? 1.5 : 0;
    pen.fillStyle = colours[cell];
    pen.setTransform(1, 0, 0, 1, ...pixel(x + w / 2, y + h / 2));
    pen.rotate((degrees * Math.PI) / 180);
    pen.fillRect((-w * scale) / 2, (-h * scale) / 2, w * scale - gap, h * scale - gap);
    if (texts[cell] && Math.min(w, h) * scale > 9) {
      Object.assign(pen, { fillStyle: "#1a1f26", font: `${Math.min(w * scale, h * scale, 24)}px sans-serif`, textAlign: "center" });
      pen.fillText(texts[cell], 0, 0.35 * Math.min(w * scale, h * scale, 24));
    }
  });
  pen.resetTransform();
  for (const [letter, point] of Object.entries(floor.terminals)) {
    const [x, y] = pixel(...point);
    pen.fillStyle = "#1a1f26";
    pen.fillRect(x - 20, y - 20, 40, 40);
    Object.assign(pen, { fillStyle: "#fff", font: "28px sans-serif", textAlign: "center" });
    pen.fillText(letter, x, y + 10);
  }
  Object.assign(pen, { fillStyle: "#1a1f26", font: "22px sans-serif" });
  const written = [];
  for (const [xM, yM, text] of floor.aisles) {
    // On a wide floor, only the labels that have room.
    const [x, y] = pixel(xM, yM);
    const room = pen.measureText(text).width + 6;
    if (written.some(([otherX, otherY]) => Math.abs(x - otherX) < room && Math.abs(y - otherY) < 24)) continue;
    pen.fillText(text, x, Math.max(y, 20));
    written.push([x, y]);
  }
  for (const [x, y, w, h] of marked.map((cell) => floor.boxes[cell])) {
    for (const [strokeStyle, lineWidth] of [["#fff", 14], ["#c85a00", 7]]) {
      Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
      pen.arc(...pixel(x + w / 2, y + h / 2), 30, 0, 2 * Math.PI);
      pen.stroke();
    }
  }
}

const label = (face) => `${floor.skus[face]} ${floor.names[face]}`.trim();
const place = (location) => floor.locations[location] ?? (location === floor.reserve ? "RESERVE" : "new");

function search() {
  const wanted = byId("search").value.trim().toLowerCase();
  const exact = (face) => floor.skus[face].toLowerCase() === wanted;
  const all = wanted ? [...floor.skus.keys()].filter((face) => label(face).toLowerCase().includes(wanted)) : [];
  const found = (all.some(exact) ? all.filter(exact) : all).slice(0, MOST_FOUND);
  const lines = found.map((face) => {
    const [before, after] = [floor.before[face], floor.after[face]];
    const where = before === after ? `stays in ${place(after)}` : `${place(before)} → ${place(after)}`;
    return `${label(face)}: ${where}, ${floor.picks.after[face]} picks a day`;
  });
  if (wanted && !found.length) lines.push("No SKU matches.");
  byId("found").replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
  for (const { canvas, plan, values } of maps) {
    draw(canvas, heatColours(values, busiest), found.filter((face) => plan[face] >= 0).map((face) => floor.cells[plan[face]]));
  }
}

function point(event, { canvas, plan, faces }) {
  const frame = canvas.getBoundingClientRect();
  const scale = Math.min(frame.width / width, frame.height / height);
  const x = left + width / 2 + (event.clientX - frame.left - frame.width / 2) / scale;
  const y = top_ + height / 2 + (event.clientY - frame.top - frame.height / 2) / scale;
  const cell = floor.boxes.findIndex(([bx, by, w, h]) => x >= bx && x <= bx + w && y >= by && y <= by + h);
  const tip = byId("tip");
  tip.hidden = cell < 0;
  if (tip.hidden) return;
  const lines = faces[cell].map((face) => `${place(plan[face])}: ${label(face)}, ${floor.picks[canvas.id][face]} a day`);
  tip.textContent = lines.join("\n") || "Empty";
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
}

for (const map of maps) {
  for (const type of ["pointermove", "click"]) map.canvas.addEventListener(type, (event) => point(event, map));
  map.canvas.addEventListener("mouseleave", () => (byId("tip").hidden = true));
}
addEventListener("scroll", () => (byId("tip").hidden = true));
byId("search").addEventListener("input", search);
byId("print")?.addEventListener("click", () => {
  document.body.classList.add("only-moves");
  print();
});
addEventListener("afterprint", () => document.body.classList.remove("only-moves"));
const longestWait = floor.blocked.flat().reduce((a, b) => Math.max(a, b), 0);
for (const [which, id] of ["blocking-before", "blocking"].filter(byId).entries()) {
  draw(byId(id), heatColours(floor.blocked[which], longestWait));
}
for (const canvas of document.querySelectorAll("[data-labels]")) {
  const { colours, cells } = floor.labels[canvas.dataset.labels];
  draw(canvas, cells.map((name) => colours[name]), [], cells.map((name) => name + 1));
}
search();
