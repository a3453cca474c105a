// A resource map as a picture: a row of tiles for each kind of resource.
import type { ResourceMap, Stretch } from "../../lib/sco/linkkit/resource_map.ts";
import { xmlText } from "../../lib/text/quote.ts";
import { labelOf, sectionsOf, spanOf } from "./sections.ts";

const WIDTH = 920;
const MARGIN = 16;
const GAP = 4;
const TILE_HEIGHT = 38;
const CHARACTER_WIDTH = 7.3;

/** Conflicts also get a heavy border and the word, so that colour is not the only sign. */
const STYLES: Readonly<Record<Stretch["state"], { fill: string; stroke: string; ink: string }>> = {
  held: { fill: "#dbeafe", stroke: "#2563eb", ink: "#1e3a8a" },
  conflict: { fill: "#fee2e2", stroke: "#dc2626", ink: "#991b1b" },
  free: { fill: "#ffffff", stroke: "#16a34a", ink: "#166534" },
  reserved: { fill: "#f1f5f9", stroke: "#cbd5e1", ink: "#475569" },
};

function tile(x: number, y: number, width: number, stretch: Stretch, texts: readonly string[]): string {
  const { fill, stroke, ink } = STYLES[stretch.state];
  const places = stretch.holders.map(({ name, at }) => `${name} (${at})`).join(", ");
  return `<g><title>${xmlText(places || stretch.state)}</title>` +
    `<rect x="${x}" y="${y}" width="${width}" height="${TILE_HEIGHT}" rx="4" fill="${fill}" stroke="${stroke}"` +
    ` stroke-width="${stretch.state === "conflict" ? 3 : 1}"/>` +
    texts.map((text, row) =>
      `<text x="${x + width / 2}" y="${y + 16 + row * 15}" text-anchor="middle" fill="${ink}">${xmlText(text)}</text>`
    ).join("") +
    "</g>";
}

export function drawMap(map: Partial<ResourceMap>, owner: string): string {
  const shapes: string[] = [];
  let y = 0;
  for (const { resource, title, stretches } of sectionsOf(map)) {
    y += 26;
    shapes.push(`<text x="${MARGIN}" y="${y}" font-size="14" font-weight="bold" fill="#0f172a">${title}</text>`);
    y += 8;
    let x = MARGIN;
    for (const stretch of stretches) {
      const label = labelOf(stretch).replace(/^(.{60}).{4,}$/, "$1...");
      const texts = [spanOf(resource, stretch), stretch.state === "conflict" ? `conflict: ${label}` : label];
      const width = Math.ceil(Math.max(4, ...texts.map((text) => text.length)) * CHARACTER_WIDTH / 2) * 2 + 12;
      if (x + width > WIDTH - MARGIN) {
        x = MARGIN;
        y = y + TILE_HEIGHT + GAP;
      }
      shapes.push(tile(x, y, width, stretch, texts));
      x += width + GAP;
    }
    y += TILE_HEIGHT;
  }
  const size = `width="${WIDTH}" height="${y + MARGIN}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${WIDTH} ${
      y + MARGIN
    }" font-family="monospace" font-size="12">`,
    `<title>Resources of ${owner}</title>`,
    `<rect ${size} fill="#ffffff"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
