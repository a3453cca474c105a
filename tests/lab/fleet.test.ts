// The role, with the real ansible-playbook and sshd. The controller and three hosts are namespaces with no way out.
import assert from "node:assert/strict";
import { join } from "node:path";
import { EXECUTABLE, scratch, tool, TOP, until, write } from "../support/drvkit.ts";
import { configuration, privateHost } from "../support/namespace.ts";
import { LAB, testWith } from "../support/rigs.ts";

const SSHD = join(LAB, "openssh-server/usr/sbin/sshd");

/** Joins a host to the controller, which knows it by a fixed MAC address: a host that changes its own is cut off. */
async function connect(controller, host, number, home) {
  const near = `10.9.${number}.1`;
  const far = `10.9.${number}.2`;
  const mac = `02:00:00:00:00:0${number}`;
  controller.sh(`ip link add to${number} type veth peer name eth0 address ${mac} netns ${host.pid}
    ip addr add ${near}/24 dev to${number}; ip link set to${number} up; ip neigh add ${far} lladdr ${mac} dev to${number}`);
  host.sh(`ip addr add ${far}/24 dev eth0; ip link set eth0 up; mkdir -m 755 /run/sshd /run/home
    printf 'root:*:0:0::/run/home:/bin/sh\\nsshd:*:99:99::/run/sshd:/bin/false\\n' >/run/passwd; mount --bind /run/passwd /etc/passwd`);
  const options = [
    `HostKey=${home}/key`,
    `AuthorizedKeysFile=${home}/key.pub`,
    `ListenAddress=${far}`,
    "StrictModes=no",
    "PidFile=none",
    "Subsystem=sftp internal-sftp",
    `SetEnv=DRVKIT_STATE_DIR=${host.env.DRVKIT_STATE_DIR} XDG_CACHE_HOME=${TOP}/dist/test-cache`,
  ];
  const server = host.spawn([SSHD, "-D", "-e", "-f", "/dev/null", ...options.flatMap((option) => ["-o", option])]);
  await until(() => server.seen.err.includes("listening"), () => `sshd: ${server.seen.err}`);
  return {
    [Symbol.dispose]: () => server.child.kill(),
    line: `host${number} ansible_host=${far} config=${home}/${number}.conf\n`,
  };
}

testWith(
  `host ansible-playbook ssh ssh-keygen ${SSHD}`,
  "a host that cuts itself off comes back alone, and stops the run",
  async () => {
    await using controller = await privateHost();
    await using first = await privateHost();
    await using second = await privateHost();
    await using third = await privateHost();
    const hosts = [first, second, third];
    const home = scratch();
    tool("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", `${home}/key`]);
    using servers = new DisposableStack();
    let inventory = "";
    for (const [index, host] of hosts.entries()) {
      inventory += servers.use(await connect(controller, host, index + 1, home)).line;
    }
    write(`${home}/hosts`, inventory);
    const give = (number, more = "") =>
      write(
        `${home}/${number}.conf`,
        `DRIVER: /hw/net\n${
          configuration({ "eth*": `txqueuelen=77${more}` })
        }DRIVER: /hw/kernel\nnet.ipv4.ip_default_ttl=99\n`,
      );
    for (const number of [1, 2, 3]) give(number, number === 2 ? " mac_address=02:00:00:00:00:99" : "");
    const variables = {
      drvkit_executable: EXECUTABLE,
      drvkit_path: "/run/home/drvkit",
      drvkit_confirm_within: 15,
      drvkit_link_wait: 1,
      drvkit_batches: 1,
      ansible_python_interpreter: "/usr/bin/python3",
      ansible_ssh_private_key_file: `${home}/key`,
      ansible_ssh_common_args: "-F /dev/null -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null",
      ansible_pipelining: true,
    };
    const play = async (options) => {
      const command = `ansible-playbook -i ${home}/hosts -e '${
        JSON.stringify(variables)
      }' ${options} ${TOP}/contrib/ansible/devcfg.yml`;
      // Ansible insists on descriptors that block.
      const script =
        `ANSIBLE_SSH_CONTROL_PATH_DIR=/run/control ANSIBLE_SSH_ARGS='-o ControlMaster=auto -o ControlPersist=5s' ${command}`;
      return (await controller.spawn(["sh", "-c", `(${script}; echo status $?) </dev/null 2>&1 | cat`]).done).out;
    };
    const settings = () =>
      hosts.map((host) =>
        host.sh("cd /sys/class/net/eth0; echo $(cat tx_queue_len address /proc/sys/net/ipv4/ip_default_ttl)").trim()
      );
    const before = settings();

    const preview = await play("--check --diff -l host1");
    assert.match(preview, /# eth0: txqueuelen: 1000 -> 77[^]*\+net.ipv4.ip_default_ttl = 99[^]*status 0/);
    assert.deepEqual([settings(), first.sh("ls /run/home")], [before, ""]);

    const run = await play("");
    assert.match(run, /fatal: \[host2\].*not confirmed within 15 seconds[^]*status 2/);
    assert.doesNotMatch(run, /\[host3\]/);
    assert.deepEqual(settings(), ["77 02:00:00:00:00:01 99", ...before.slice(1)]);
    assert.match(await play("-l host1"), /host1 +: ok=\d+ +changed=0[^]*status 0/);
  },
);
