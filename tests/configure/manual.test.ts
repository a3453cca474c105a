// The examples of configure(ADM), and the command lines of real install scripts.
import assert from "node:assert/strict";
import { emptyTree, exec, EXECUTABLE, sampleTree, scratchFile, tool } from "../support/drvkit.ts";

Deno.test("the six examples of the manual do what it says", () => {
  const tree = sampleTree();
  assert.equal(tree.ok("configure -y NBUF"), "0\n");
  assert.deepEqual(tree.run("configure -t -v 3 -m 7 -c"), { status: 1, out: "", err: "" });
  tree.ok("configure -a foopoll fooinit -c -m 99");
  assert.deepEqual(tree.rows("cf.d/mdevice", "foo"), ["foo ocrwpI ic foo 0 99 0 1 -1"]);
  tree.ok("configure -m 99 -d -c");
  assert.deepEqual(["cf.d/mdevice", "cf.d/sdevice", "sdevice.d/foo"].flatMap((file) => tree.rows(file, "foo")), []);
  tree.ok(
    "configure -a hypoopen hypoclose hyporead hypowrite hypoioctl hypostrategy hypoprint hypointr -b -c -l 6 -v 17 42 49 -m 99",
  );
  assert.deepEqual(tree.rows("cf.d/mdevice", "hypo"), ["hypo ocrwi iHrbc hypo 99 99 0 1 -1"]);
  assert.deepEqual(tree.rows("sdevice.d/hypo", "hypo"), [17, 42, 49].map((vector) => `hypo Y 1 6 1 ${vector} 0 0 0 0`));
  assert.deepEqual(tree.rows("cf.d/sdevice", "hypo"), tree.rows("sdevice.d/hypo", "hypo"));
  tree.ok("configure -s -a grbinit -h garble");
  assert.deepEqual(tree.rows("cf.d/mdevice", "garble"), ["garble I iHrS grb 0 0 0 1 -1"]);
  tree.ok("check");
});

Deno.test("the command lines of real scripts work", () => {
  const tree = emptyTree();
  tree.write("etc/conf/cf.d/mtune", sampleTree().read("etc/conf/cf.d/mtune"));
  assert.equal(tree.ok("configure -j NEXTMAJOR"), "1\n");
  assert.equal(tree.ok("configure -jNEXTMAJOR"), "1\n");
  assert.equal(tree.run("configure -j Wdgt").out, "No such device\n");
  tree.ok("configure -c -q -m 88 -v 11 -l 5 -I d40 d4f -a Wdgtinit Wdgtpoll Wdgtintr Wdgtioctl Wdgtopen Wdgtclose");
  assert.deepEqual(tree.rows("sdevice.d/Wdgt", "Wdgt"), ["Wdgt Y 1 5 1 11 d40 d4f 0 0"]);
  assert.equal(tree.ok("configure -j Wdgt"), "88\n");
  tree.ok("configure -d -m 88 -c");
  tree.ok("configure -c -m 88 -a wdgopen");
  assert.equal(tree.ok("configure -j wdg"), "88\n");
  tree.ok("configure -d -m 88 -c");
  assert.equal(tree.run("configure -t -v 27").status, 0);
  tree.ok("configure -a wdopen wdclose wdread wdwrite wdioctl wdinit wdintr -c -m 88 -v 27 -l 5");
  assert.deepEqual(tree.rows("cf.d/mdevice", "wd"), ["wd ocrwiI iHrc wd 0 88 0 1 -1"]);
  assert.equal(tree.run("configure -t -v 27").status, 1);
  assert.equal(tree.ok("configure -y SHMMAX"), "524288\n");
  tree.ok("configure SHMMAX=8388608");
  tree.ok("configure NODE=alpha");
  // By its absolute path, with no cd.
  tool(EXECUTABLE, ["link", tree.path("etc/conf/cf.d")]);
  tool(tree.path("etc/conf/cf.d/configure"), "SEMMNI=40");
  assert.match(tool(tree.path("etc/conf/cf.d/configure"), "-x"), /^SEMMNI: semaphore sets\.\nCurrently 40:$/m);
  assert.equal(tree.read("etc/conf/cf.d/stune"), '* name\tvalue\nSHMMAX\t8388608\nNODE\t"alpha"\nSEMMNI\t40\n');
});

const INSTALL_SCRIPT = `
set -e
cd "$1/etc/conf/cf.d"
[ "\`./configure -j wdgt\`" = "No such device" ]
MAJOR=\`./configure -j NEXTMAJOR\`
./configure -t -c -m $MAJOR
[ -z "\`./configure -V 10\`" ] && [ -z "\`./configure -A 240 24f\`" ]
./configure -c -m $MAJOR -a wdgtopen wdgtclose wdgtintr -v 10 -l 5 -I 240 24f
./configure NCLIST=\`expr \\\`./configure -y NCLIST\\\` + 30\` NODE=\\"widget\\"
echo "$MAJOR \`./configure -j wdgt\` \`./configure -V 10\` \`./configure -y NCLIST\` \`./configure -y NODE\`"
./idcheck -p wdgt || echo "idcheck $?"
./configure -t -c -m $MAJOR || ./configure -d -c -m $MAJOR
`;

Deno.test("an install script in the vendors' manner runs through the ./configure link", () => {
  const tree = sampleTree();
  tool(EXECUTABLE, ["link", tree.path("etc/conf/cf.d")]);
  const mdevice = tree.read("etc/conf/cf.d/mdevice");
  assert.equal(
    tool("sh", [scratchFile("install.sh", INSTALL_SCRIPT), tree.root]),
    '9 9 wdgt 200 "widget"\nidcheck 6\n',
  );
  assert.equal(tree.read("etc/conf/cf.d/mdevice"), mdevice);
  assert.match(exec(EXECUTABLE, "undo", { cwd: tree.path("etc/conf/cf.d") }).out, /undid 3: configure -d/);
  tree.ok("check");
});

Deno.test("a link kit that was copied out of its tree works from its cf.d", () => {
  const tree = sampleTree();
  tool("mv", [tree.path("etc/conf"), tree.path("kit")]);
  tool(EXECUTABLE, "configure NBUF=100", { cwd: tree.path("kit/cf.d") });
  assert.match(tree.read("kit/cf.d/stune"), /^NBUF\t100$/m);
});
