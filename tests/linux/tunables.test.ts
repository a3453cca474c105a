// Only net.* keys, in namespaces of the test's own. sysctl is the witness.
import assert from "node:assert/strict";
import { failed, scratchFile, until } from "../support/drvkit.ts";
import { privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

const OWN = "/etc/sysctl.d/90-drvkit.conf";
const state = (host) =>
  host.sh(`sysctl -a -r '^net.(ipv[46]|core)' 2>/dev/null; cat /etc/sysctl.d/* 2>/dev/null || true`);
const value = (host, key) => host.sh(`sysctl -n ${key}`).trim();
const test = (name, body) =>
  testWith("host sysctl", name, async () => {
    await using host = await privateHost();
    await body(host);
  });

test("a write that would not mean what it says is refused, and one that the kernel refuses is rolled back", (host) => {
  const before = state(host);
  const first = "net.ipv4.ip_forward=1";
  failed(
    host.run(["configure", first, "net.ipv4.ip_default_ttl=300"]),
    /refuses net.ipv4.ip_default_ttl=300[^]*rolled back/,
  );
  const cases = {
    "net.ipv4.tcp_rmem=8192 junk 7": /tcp_rmem takes 3 whole numbers .*"junk" is none/,
    "net.ipv4.tcp_wmem=1 2 3 4": /tcp_wmem takes 3 whole numbers .*, not 4/,
    "net.ipv4.ip_local_port_range=2000": /takes 2 whole numbers .*, not 1/,
    "net.ipv4.ip_default_ttl=010": /would read 010 as octal/,
    "net.ipv4.tcp_fin_timeout=30 # comment": /a comment needs a line of its own/,
    "net.ipv4.ip_local_reserved_ports=9-3": /rising ranges/,
    "net.ipv4.tcp_congestion_control=reno\nvm.swappiness=1": /cannot hold a line break/,
    "net.ipv4.tcp_syn_retires=3": /did you mean net.ipv4.tcp_syn_retries\?/,
    "net.ipv4.conf.eth9.rp_filter=1": /no key net.ipv4.conf.eth9.rp_filter \(.*--at-boot saves it/,
    "net.ipv4.tcp_available_congestion_control=x": /is read-only/,
    "net.ipv6.conf.tap0.disable_ipv6=1": /cannot be undone: it drops IPv6 addresses.*--force/,
    "net.ipv4.route.flush=1": /it is an action/,
    "net/../../version=1": /is not the name of a key/,
  };
  const result = host.run(["configure", first, ...Object.keys(cases)]);
  for (const pattern of Object.values(cases)) failed(result, pattern);
  assert.doesNotMatch(result.err, /rolled back/);
  failed(host.run("configure --at-boot net.ipv4.ip_forwrd=1"), /did you mean net.ipv4.ip_forward/);
  assert.equal(state(host), before);
});

test("what the kernel rounds, reorders or respells is a success, and a second run changes nothing", (host) => {
  host.sh("ip tuntap add mode tap eth0.100");
  const before = state(host);
  const settings = [
    "net.ipv4.neigh.tap0.retrans_time_ms=1001",
    "net.ipv4.ip_local_reserved_ports=5,3,4,9",
    "net.ipv4.tcp_rmem=8192  65536\t131072",
    "net.ipv4.ip_default_ttl=0x20",
    "net.ipv4.conf.eth0.100.rp_filter=2",
  ];
  const { diagnostics } = host.json(["configure", ...settings]);
  const ticks = value(host, "net.ipv4.neigh.tap0.retrans_time_ms");
  assert.deepEqual(diagnostics.map(({ message }) => message.replace(/.* as /, "")), [
    ...ticks === "1001" ? [] : [ticks],
    "3-5,9",
  ]);
  assert.deepEqual(["net.ipv4.ip_default_ttl", "net/ipv4/conf/eth0.100/rp_filter"].map((key) => value(host, key)), [
    "32",
    "2",
  ]);
  assert.equal(host.ok("configure -y net.ipv4.tcp_rmem"), "8192 65536 131072\n");
  assert.equal(host.json(["configure", "--dry-run", ...settings]).changed, false);
  assert.partialDeepStrictEqual(host.json("check --fix"), { changed: false, errors: 0 });
  const after = state(host);
  host.ok("undo");
  assert.equal(state(host), before);
  // The saved file means to sysctl what it means to us.
  host.ok(["configure", "--at-boot", ...settings]);
  assert.equal(value(host, "net.ipv4.ip_default_ttl"), "64");
  host.sh(`sysctl -qp ${OWN}`);
  assert.equal(state(host), after);
});

test("keys that a write moves are reported, and come back with undo, a timeout and a crash", async (host) => {
  host.sh("sysctl -qw net.ipv4.conf.tap0.forwarding=1 net.ipv6.conf.tap0.forwarding=1; ip tuntap add mode tap tap1");
  const before = state(host);
  const settings =
    "net.ipv4.conf.lo.forwarding=0 net.ipv4.ip_forward=1 net.ipv4.conf.default.arp_ignore=2 net.ipv6.conf.all.forwarding=1";
  assert.match(host.run(`configure --dry-run ${settings}`).err, /may also move/);
  const { err } = host.run(`configure ${settings}`);
  const old = new Set(before.split("\n"));
  const moved = state(host).split("\n").filter((line) => !old.has(line)).map((line) => line.split(" ")[0]);
  assert.ok(moved.includes("net.ipv4.conf.all.accept_redirects") && moved.includes("net.ipv4.conf.tap1.arp_ignore"));
  for (const key of moved) assert.ok(settings.includes(key) || err.includes(`${key} has moved too`), key);
  assert.equal(value(host, "net.ipv4.conf.lo.forwarding"), "0");
  host.ok("undo");
  assert.equal(state(host), before);
  failed(host.run(`configure --confirm-within 1 ${settings}`), /not confirmed/);
  assert.equal(state(host), before);
  const waiting = host.start(`configure --confirm-within 60 ${settings}`);
  await until(() => waiting.seen.err.includes("The change is made"), "the question");
  waiting.child.kill("SIGKILL");
  await waiting.done;
  await until(() => state(host) === before, "the watchdog");
  // The interfaces still follow the default, which they would not if they had been written to.
  host.sh("sysctl -qw net.ipv4.conf.default.arp_ignore=1");
  assert.equal(value(host, "net.ipv4.conf.tap1.arp_ignore"), "1");
});

test("an undo that was cut off is taken back in the kernel as well as in the file", (host) => {
  host.ok("configure net.ipv4.conf.tap0.arp_ignore=1 net.ipv4.ip_forward=1");
  const changed = state(host);
  host.ok("undo");
  assert.notEqual(state(host), changed);
  host.sh("cd $DRVKIT_STATE_DIR; mv history/000002-undoes-1.json journal.json");
  assert.equal(host.json("history").changes.length, 1);
  assert.equal(state(host), changed);
});

test("--temporary, --at-boot, --unset and --load touch only their side, and only our file", (host) => {
  const other = "# theirs\nnet/ipv4/tcp_fin_timeout=50\n";
  host.write("/etc/sysctl.d/99-zz.conf", other);
  host.ok("configure --temporary net.ipv4.tcp_fin_timeout=20");
  assert.equal(host.sh("ls /etc/sysctl.d"), "99-zz.conf\n");
  const file = scratchFile(
    "mine",
    "\ufeff; note\r\nnet.ipv4.conf.[lt]*.arp_ignore = 1\r\n-net.ipv4.conf.lo.arp_ignore\r\n-net.nosuch.key=1\r\n",
  );
  assert.match(
    host.run(["configure", "--load", file, "net.ipv4.tcp_fin_timeout=30"]).err,
    /99-zz.conf:2:1: warning: .*will not survive a boot/,
  );
  assert.deepEqual(["tap0", "lo"].map((name) => value(host, `net.ipv4.conf.${name}.arp_ignore`)), ["1", "0"]);
  assert.match(host.run("configure --at-boot net.sctp.rto_min=500").err, /warning: .*saved unchecked/);
  assert.match(
    host.ok("configure --why net.ipv4.tcp_fin_timeout"),
    /is 30\n +\S+90-drvkit.conf:\d .*\n\* +\S+99-zz.conf:2 .*wins at boot/,
  );
  host.sh("sysctl -qw net.ipv4.conf.tap0.arp_ignore=2");
  const { findings } = host.json("check");
  assert.deepEqual(findings.filter(({ file }) => file === OWN).map(({ rule }) => rule), [
    "drift",
    "overridden",
    "no-key",
  ]);
  assert.match(host.ok("apply"), /\/hw\/kernel: set/);
  assert.equal(value(host, "net.ipv4.conf.tap0.arp_ignore"), "1");
  host.ok("configure --unset net.ipv4.tcp_fin_timeout net.sctp.rto_min");
  assert.doesNotMatch(host.sh(`cat ${OWN}`), /fin_timeout|sctp/);
  assert.equal(value(host, "net.ipv4.tcp_fin_timeout"), "30");
  assert.equal(host.sh("cat /etc/sysctl.d/99-zz.conf"), other);
  failed(
    host.run(["configure", "--load", scratchFile("bad", "\nnet.ipv4.ip_forward 1\n")]),
    /bad:2:1: error: expected key = value/,
  );
  failed(host.run(["configure", "-f", file]), /--load FILE/);
  host.ok("idtune -m net.ipv4.tcp_fin_timeout 25");
  assert.equal(value(host, "net.ipv4.tcp_fin_timeout"), "30");
});

test("-x lists what sysctl does, and the menu walks and searches", (host) => {
  const listed = (text) => text.split("\n").map((line) => line.replace(/\s+/g, " ").trim()).filter(Boolean).sort();
  assert.deepEqual(listed(host.ok("configure -x net.ipv4")), listed(host.sh("sysctl net.ipv4 2>/dev/null")));
  const input = "net\nipv4\nconf\ntap0\narp_ignore\n010\narp_ignore\n2\n..\nfin_timeo\n33\nq\ny\n";
  assert.match(host.ok("configure", { input }), /as octal[^]*tap0.arp_ignore: 0 -> 2\n.*fin_timeout: 60 -> 33/);
  assert.equal(value(host, "net.ipv4.tcp_fin_timeout"), "33");
});
