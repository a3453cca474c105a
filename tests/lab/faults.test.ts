// A fault at each file operation and each request to the kernel, in a change to real cards and tunables.
import { scratch, tool, TOP } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";
import { configuration } from "../support/namespace.ts";

const DEVCFG = "devcfg -d /hw/net/if_e1000 -f /tmp/cards.conf";
const CONFIGURE = "configure net.ipv4.conf.eth0.arp_ignore=1 vm.swappiness=10";
const INSTALL = "ndcfg idinstall $pcnet ETHER 0 1 KEY=401";
const ADDRESSING = [
  "realip link set eth2 mtu 1400",
  "realip addr add 192.0.2.9/24 dev eth2",
  "realip route add 198.51.100.0/24 via 192.0.2.1",
];
const CHANGES = {
  devcfg: [DEVCFG],
  configure: [CONFIGURE],
  undo: [CONFIGURE, DEVCFG, "undo --to 0"],
  idinstall: [INSTALL],
  idremove: [INSTALL, ...ADDRESSING, "ndcfg idremove net0"],
};

function files() {
  const bundle = `${scratch()}/sweep.js`;
  tool(Deno.execPath(), ["bundle", "-q", "-o", bundle, "tests/lab/sweep_in_guest.ts"], {
    cwd: TOP,
    env: Deno.env.toObject(),
  });
  return {
    "tmp/sweep.js": Deno.readFileSync(bundle),
    "tmp/cards.conf": configuration({ defaults: "ring_rx=512 mtu=1400" }),
  };
}

async function sweepIn(guest, lines) {
  const { index } = (await guest.json("ndcfg resshowunclaimed")).rows.find(({ driver }) => driver === "pcnet32");
  const said = await guest.sh(
    `/usr/local/bin/modprobe e1000; pcnet=${index}; export DRVKIT_FAULTS=${Deno.env.get("DRVKIT_FAULTS") ?? ""}
    /root/.cache/drvkit/deno-* run -A /tmp/sweep.js "${lines.join('" "')}"`,
    3600,
  );
  // deno-lint-ignore no-console
  if (said) console.log(said.trim());
}

labTest(
  "a change on a host leaves the old state or the new, whichever operation fails",
  [["e1000", 0], ["e1000", 0], ["pcnet", 1]],
  Object.fromEntries(Object.entries(CHANGES).map(([name, lines]) => [name, (guest) => sweepIn(guest, lines)])),
  { kernel: "drvkit_sweep", files },
);
