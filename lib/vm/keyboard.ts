// The keys of a US keyboard, by QEMU's names.

/** Keys that are down together. */
export type Chord = readonly string[];

/** Each key has its character without Shift, and that with it. */
const SIGNS: Readonly<Record<string, string>> = {
  grave_accent: "`~",
  minus: "-_",
  equal: "=+",
  bracket_left: "[{",
  bracket_right: "]}",
  backslash: "\\|",
  semicolon: ";:",
  apostrophe: "'\"",
  comma: ",<",
  dot: ".>",
  slash: "/?",
  spc: " ",
};

const KEYS: readonly (readonly [key: string, characters: string])[] = [
  ...Object.entries(SIGNS),
  ...[...")!@#$%^&*("].map((sign, digit) => [`${digit}`, `${digit}${sign}`] as const),
  ...[..."abcdefghijklmnopqrstuvwxyz"].map((letter) => [letter, letter + letter.toUpperCase()] as const),
];

export const ENTER: Chord = ["ret"];
export const CONTROL_D: Chord = ["ctrl", "d"];

export function chordOf(character: string): Chord | undefined {
  const [key, characters = ""] = KEYS.find(([, characters]) => characters.includes(character)) ?? [];
  if (key === undefined) return undefined;
  return characters.startsWith(character) ? [key] : ["shift", key];
}

export function isTypable(text: string): boolean {
  return /^[ -~]*$/.test(text);
}

/** The text must be typable. */
export function chordsOf(text: string): Chord[] {
  return [...text].map((character) => chordOf(character) ?? []);
}
