// Shell patterns.

export function isGlob(text: string): boolean {
  return /[*?[]/.test(text);
}

/** `*`, `?`, `[...]` and `{a,b}`, none of which crosses a slash. A malformed pattern matches nothing. */
export function globMatcher(pattern: string): (text: string) => boolean {
  const translate = (part: string): string =>
    part.replace(/\*+|\[[!^]?\]?[^\]]*\]|\{[^{}]*\}|\\.|./gs, (token) => {
      if (token.startsWith("*")) return "[^/]*";
      if (token === "?") return "[^/]";
      if (token.length > 2 && token.startsWith("{")) {
        return `(?:${token.slice(1, -1).split(",").map(translate).join("|")})`;
      }
      if (token.length > 2) return `(?!/)[${token.slice(1, -1).replace(/^!/, "^").replace(/[\\\]]/g, "\\$&")}]`;
      return RegExp.escape(token.slice(-1));
    });
  try {
    const expression = new RegExp(`^${translate(pattern)}$`, "s");
    return (text) => expression.test(text);
  } catch {
    return () => false;
  }
}
