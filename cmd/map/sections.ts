// What the text and the picture of a resource map have in common.
import type { Resource, ResourceMap, Stretch } from "../../lib/sco/linkkit/resource_map.ts";
import { formatRange } from "../../lib/text/numbers.ts";

const SECTIONS: readonly { readonly resource: Resource; readonly title: string }[] = [
  { resource: "vectors", title: "Interrupt vectors" },
  { resource: "dma", title: "DMA channels" },
  { resource: "ports", title: "I/O ports" },
  { resource: "memory", title: "Controller memory" },
  { resource: "blockMajors", title: "Block majors" },
  { resource: "characterMajors", title: "Character majors" },
];

/** The sections that a map has something for. */
export function sectionsOf(map: Partial<ResourceMap>): (typeof SECTIONS[number] & { stretches: readonly Stretch[] })[] {
  return SECTIONS.map((section) => ({ ...section, stretches: map[section.resource] ?? [] }))
    .filter(({ stretches }) => stretches.length > 0);
}

export function spanOf(resource: Resource, stretch: Stretch): string {
  if (resource === "ports" || resource === "memory") return formatRange(stretch);
  return stretch.start === stretch.end ? String(stretch.start) : `${stretch.start}-${stretch.end}`;
}

/** The holders' names, or the state if there are none. */
export function labelOf(stretch: Stretch): string {
  return [...new Set(stretch.holders.map(({ name }) => name))].join(", ") || stretch.state;
}
