// The XML of a VM's description.
import { parseXml, XmlElement, XmlError } from "@rgrove/parse-xml";
import type { Faults } from "../../text/faults.ts";

export type { XmlElement };

export function children(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent?.children.filter((child): child is XmlElement => child instanceof XmlElement && child.name === name) ??
    [];
}

export function attributesOf(parent: XmlElement | undefined, name: string): Partial<Record<string, string>> {
  return children(parent, name)[0]?.attributes ?? {};
}

/** What stands around the element, such as a shell's prompt, is blanked, so that lines keep their numbers. */
export function readElement(source: string, name: string, faults: Faults): XmlElement | undefined {
  const start = source.search(new RegExp(`<${name}[\\s>]`));
  const endTag = `</${name}>`;
  const end = source.lastIndexOf(endTag);
  const xml = source.slice(0, start).replace(/./g, " ") +
    source.slice(start, end < 0 ? undefined : end + endTag.length);
  try {
    return parseXml(xml, { includeOffsets: true }).root ?? undefined;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    faults.error(`not valid XML: ${error.message.replace(/ \(line .*/s, "")}`, error.line, error.column);
    return undefined;
  }
}

export function lineOf(source: string, element: XmlElement): number {
  return source.slice(0, element.start).split("\n").length;
}
