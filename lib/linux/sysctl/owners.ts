// Which module brings which keys. The kernel does not publish this.

/** A key belongs to the first row that has its start. */
const OWNERS: readonly (readonly [start: string, module: string])[] = [
  ["net.netfilter.nf_conntrack_frag6_", "nf_defrag_ipv6"],
  ["net.netfilter.nf_conntrack_", "nf_conntrack"],
  ["net.netfilter.nf_flowtable_", "nf_conntrack"],
  ["net.nf_conntrack_max", "nf_conntrack"],
  ["net.bridge.", "br_netfilter"],
  ["net.ipv4.vs.", "ip_vs"],
  ["net.ipv6.", "ipv6"],
  ["net.appletalk.", "appletalk"],
  ["net.ax25.", "ax25"],
  ["net.dccp.", "dccp"],
  ["net.llc.", "llc2"],
  ["net.mpls.", "mpls_router"],
  ["net.netrom.", "netrom"],
  ["net.phonet.", "phonet"],
  ["net.rds.ib.", "rds_rdma"],
  ["net.rds.tcp.", "rds_tcp"],
  ["net.rds.", "rds"],
  ["net.rose.", "rose"],
  ["net.rxrpc.", "rxrpc"],
  ["net.sctp.", "sctp"],
  ["net.smc.", "smc"],
  ["net.tipc.", "tipc"],
  ["net.x25.", "x25"],
  ["sunrpc.rdma_", "rpcrdma"],
  ["sunrpc.svc_rdma.", "rpcrdma"],
  ["sunrpc.", "sunrpc"],
  ["fs.nfs.nlm_", "lockd"],
  ["fs.nfs.nsm_", "lockd"],
  ["fs.nfs.idmap_", "nfsv4"],
  ["fs.nfs.nfs_callback_", "nfsv4"],
  ["fs.nfs.", "nfs"],
  ["fs.xfs.", "xfs"],
  ["dev.cdrom.", "cdrom"],
  ["dev.i915.", "i915"],
  ["dev.mac_hid.", "mac_hid"],
  ["dev.parport.", "parport"],
  ["dev.raid.", "md_mod"],
  ["dev.scsi.", "scsi_mod"],
];

export function moduleOfKey(key: string): string | undefined {
  return OWNERS.find(([start]) => key.startsWith(start))?.[1];
}

/** The subtrees, or single keys, that hold a module's keys. */
export function subtreesOf(module: string): string[] {
  const starts = OWNERS.filter(([, owner]) => owner === module).map(([start]) => start);
  return [...new Set(starts.map((start) => start.replace(/\.(\w+_)?$/, "")))];
}
