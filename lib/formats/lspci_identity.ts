// What lspci says a function is, in each of the forms that -n, -nn, -m and -v choose between.

/** Numbers are hexadecimal digits in lower case. Without -n or -nn there are only names. */
export interface Identity {
  /** As in `8086:100e`. */
  readonly id?: string;
  /** The vendor's name and then the device's. */
  readonly name?: string;
  readonly classCode?: string;
  readonly className?: string;
  readonly revision?: string;
  readonly programmingInterface?: string;
  readonly subsystem?: string;
  /** It is in a form meant for programs, so its names are whole, and can be looked up. */
  readonly isExact?: boolean;
}

function last(text: string, pattern: RegExp): string | undefined {
  return [...text.matchAll(pattern)].at(-1)?.[1]?.toLowerCase();
}

/** `8086:100e`, or a name with `[8086:100e]` after it. */
function pairIn(text: string): string | undefined {
  return last(text, /(?:^|\[)([\da-f]{4}:[\da-f]{4})(?=\]|\s|$)/gi);
}

/** `8086`, or a name with `[8086]` after it. */
function numberIn(text = ""): string | undefined {
  return last(text, /(?:^|^Class |\[)([\da-f]{4})\]?$/gi);
}

/** From the tags of `lspci -vmm`. */
export function taggedIdentity(tags: ReadonlyMap<string, string>): Identity {
  const classCode = numberIn(tags.get("Class"));
  // A name may end in what looks like a number, so numbers count only where the vendor has one too.
  const pair = (vendor: string, device: string): string | undefined => {
    const numbers = [numberIn(tags.get(vendor)), numberIn(tags.get(device))];
    return numbers.includes(undefined) ? undefined : numbers.join(":");
  };
  return {
    id: pair("Vendor", "Device"),
    name: tags.has("Vendor") && tags.has("Device") ? `${tags.get("Vendor")} ${tags.get("Device")}` : undefined,
    classCode,
    className: tags.get("Class"),
    revision: tags.get("Rev"),
    programmingInterface: tags.get("ProgIf"),
    subsystem: pair("SVendor", "SDevice"),
    isExact: true,
  };
}

/** The quoted words of `lspci -mm`. A web page may have turned their quotes into curly ones. */
function quotedIdentity(rest: string): Identity {
  const straight = rest.replace(/[“”″]/g, '"');
  const words = [...straight.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, word = ""]) => word.replace(/\\(.)/g, "$1"));
  const option = (letter: string): string | undefined => new RegExp(` -${letter}([\\da-f]{2})\\b`).exec(straight)?.[1];
  const values = [option("r"), option("p"), ...words];
  return taggedIdentity(
    new Map(
      ["Rev", "ProgIf", "Class", "Vendor", "Device", "SVendor", "SDevice"].flatMap((tag, index) =>
        values[index] ? [[tag, values[index]]] : []
      ),
    ),
  );
}

/** From what follows the address on a function's first line, and from its `Subsystem:` line. */
export function headingIdentity(rest: string, subsystem = ""): Identity {
  if (/^["“]/.test(rest)) return quotedIdentity(rest);
  const [, kind = "", device = ""] = /^([^:]*): (.*)$/.exec(rest) ?? [];
  return {
    id: pairIn(device),
    name: device.replace(/ \((rev|prog-if) .*/, "") || undefined,
    classCode: numberIn(kind),
    className: kind,
    revision: last(device, /\(rev ([\da-f]{2})\)/gi),
    programmingInterface: last(device, /\(prog-if ([\da-f]{2})\b/gi),
    subsystem: pairIn(subsystem),
  };
}
