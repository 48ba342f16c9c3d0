/** Machines of a test's own: network namespaces on one bridge, each with a temporary folder that no other sees. */
import { execFileSync } from "node:child_process";
import { scratch } from "./processes.js";

const ip = (words) => execFileSync("ip", words.split(" "), { stdio: "pipe" });

/** Needs root. The addresses are from the range that is set aside for tests of networks. */
export function makeNodes(count) {
  const tag = `rl${process.pid}`;
  const subnet = `198.18.${process.pid % 256}`;
  ip(`link add ${tag} type bridge`);
  ip(`addr add ${subnet}.254/24 dev ${tag}`);
  ip(`link set ${tag} up`);
  const nodes = Array.from({ length: count }, (_, index) => {
    const [name, address, folder] = [`${tag}n${index}`, `${subnet}.${index + 1}`, scratch()];
    ip(`netns add ${name}`);
    ip(`link add ${name} type veth peer name eth0 netns ${name}`);
    ip(`link set ${name} master ${tag} up`);
    ip(`-n ${name} addr add ${address}/24 dev eth0`);
    for (const device of ["lo", "eth0"]) ip(`-n ${name} link set ${device} up`);
    const setUp = 'mount -t tmpfs own "$TMPDIR" && hostname "$0" && exec "$@"';
    return {
      address,
      env: { TMPDIR: folder, GLOO_SOCKET_IFNAME: "eth0" },
      /** Goes before a command. The node's host name is its address, so that nothing is looked up. */
      wrapper: ["ip", "netns", "exec", name, "unshare", "--uts", "sh", "-c", setUp, address],
      /** Ends all that runs there at once, as a power cut would. */
      kill() {
        for (const pid of String(ip(`netns pids ${name}`)).match(/\d+/g) ?? []) {
          try {
            process.kill(Number(pid), "SIGKILL");
          } catch {
            // It ended with its parent.
          }
        }
      },
      name,
    };
  });
  function remove() {
    for (const node of nodes) {
      node.kill();
      ip(`netns delete ${node.name}`);
    }
    ip(`link delete ${tag}`);
  }
  return { nodes, remove };
}
