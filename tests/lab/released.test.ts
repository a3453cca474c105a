import { FORMS, replay } from "../released/replay.ts";
import { LAB_SCRIPT } from "../released/scripts.ts";
import { labTest } from "../support/lab.ts";

for (const form of FORMS) {
  labTest(`ndcfg on a host (${form})`, [["e1000", 0], ["e1000", 0]], {
    "it gives what the release gave": (guest) => replay("lab", form, LAB_SCRIPT, guest.run, "/root"),
  });
}
