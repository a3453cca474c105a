// Quoting that keeps a user's text as text in the languages that drvkit writes.

/** One word of a Bourne shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A well-formed Tcl list on one line. */
export function tclList(elements: readonly string[]): string {
  return elements.map((element) => {
    if (element === "") return "{}";
    if (!/[\s\p{Cc}{}[\]$"\\;#]/u.test(element)) return element;
    if (!/[\p{Cc}{}\\]/u.test(element)) return `{${element}}`;
    return element.replace(/[ {}[\]$"\\;#]/g, "\\$&")
      .replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
  }).join(" ");
}

/** Character data or an attribute value in XML, which has no way to carry control characters. */
export function xmlText(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd").replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}
