// The table of controllers and the OpenServer drivers that drive them. The format is ours.
import { canonicalId } from "./board_id.ts";
import type { Format } from "./table.ts";

const KINDS = ["ide", "scsi", "narrow", "network"] as const;

export interface ControllerModel {
  /** In canonical spelling; absent for a board that is not on PCI. */
  readonly id?: string;
  readonly driver: string;
  readonly kind: "ide" | "scsi" | "network";
  /** A SCSI bus with the IDs 0 to 7. */
  readonly isNarrow: boolean;
  readonly name: string;
  /** What a user must know before relying on it. */
  readonly caution?: string;
}

/** `8086:100e`, as lspci has it. */
export function pciIdOf(pair: string): string {
  return canonicalId("PCI", pair.replace(":", ""));
}

function unquoted(word: string): string {
  return word.replace(/^"(.*)"$/, "$1").replace(/\\(.)/g, "$1");
}

export const CONTROLLER_TABLE: Format<ControllerModel> = {
  columns: ["id", "driver", "kind", "name", "caution"],
  required: () => 4,
  read(fields): ControllerModel {
    const id = fields.word(0, /^([\da-f]{4}:[\da-f]{4}|ISA)$/i, "a PCI ID such as 104b:1040, or ISA");
    const driver = fields.word(1, /^[A-Za-z]\w*$/, "a driver's name");
    const kind = fields.word(2, new RegExp(`^(${KINDS.join("|")})$`, "i"), `one of ${KINDS.join(", ")}`).toLowerCase();
    return {
      id: id.includes(":") ? pciIdOf(id) : undefined,
      driver,
      kind: kind === "ide" || kind === "network" ? kind : "scsi",
      isNarrow: kind === "narrow",
      name: unquoted(fields.word(3)),
      caution: unquoted(fields.word(4)) || undefined,
    };
  },
};
