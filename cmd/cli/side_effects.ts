// What writing a file costs besides its old content.
import type { Located, Plan } from "../../lib/change/plan.ts";
import { nameOf, type Target } from "../../lib/change/target.ts";
import { extendedAttributes } from "../../lib/linux/system/file_attributes.ts";
import { confine } from "../../lib/storage/confine.ts";
import { counted, diagnose, type Diagnostic } from "../../lib/text/diagnostic.ts";
import { shellWord } from "../../lib/text/quote.ts";

/**
 * An edit puts a new file in the old one's place. Writing in place would keep hard links, but it could be torn by a
 * crash, and would also rewrite a backup made with `cp -al`, which lies outside the tree.
 */
export function sideEffects(target: Target, plan: Plan): Diagnostic[] {
  const attributesOf = ({ area, path }: Located): string[] => {
    const found = target.volumes[area].hostPath?.(confine(target.volumes[area], path));
    return found === undefined ? [] : extendedAttributes(found);
  };
  const warning = (item: Located, message: string): Diagnostic =>
    diagnose("warning", message, { file: nameOf(target, item) });
  const replaced = plan.edits.filter(({ area, before, after }) => area !== "state" && before?.kind === "file" && after);
  return [
    ...replaced.flatMap((edit) => {
      const volume = target.volumes[edit.area];
      const { links = 1, inode } = volume.stat(confine(volume, edit.path)) ?? {};
      const others = links - 1;
      const attributes = attributesOf(edit);
      return [
        others > 0 &&
        `this edit parts the file from ${counted(others, "other hard link")}, where the old content stays; ` +
          `find ${shellWord(target.root)} -xdev -inum ${inode} looks for that`,
        attributes.length > 0 && `the edited file does not keep its extended attributes: ${attributes.join(", ")}`,
      ].flatMap((message) => message ? [warning(edit, message)] : []);
    }),
    ...plan.patches.filter((patch) => attributesOf(patch).includes("security.capability"))
      .map((patch) =>
        warning(patch, "Linux drops a file's capabilities when it is written; give them back with setcap")
      ),
  ];
}
