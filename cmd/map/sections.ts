// What the text and the picture of a resource map have in common.
import type { Resource, Stretch } from "../../lib/linkkit/resource_map.ts";
import { formatRange } from "../../lib/text/numbers.ts";

export const SECTIONS: readonly { readonly resource: Resource; readonly title: string }[] = [
  { resource: "vectors", title: "Interrupt vectors" },
  { resource: "dma", title: "DMA channels" },
  { resource: "ports", title: "I/O ports" },
  { resource: "memory", title: "Controller memory" },
  { resource: "blockMajors", title: "Block majors" },
  { resource: "characterMajors", title: "Character majors" },
];

export function spanOf(resource: Resource, stretch: Stretch): string {
  if (resource === "ports" || resource === "memory") return formatRange(stretch);
  return stretch.start === stretch.end ? String(stretch.start) : `${stretch.start}-${stretch.end}`;
}

/** The holders' names, or the state if there are none. */
export function labelOf(stretch: Stretch): string {
  return [...new Set(stretch.holders.map(({ name }) => name))].join(", ") || stretch.state;
}
