// The disk controllers and network cards that virtual machines emulate, by what each description calls them.

export const HYPERVISORS = ["qemu", "libvirt", "proxmox", "vmware", "virtualbox", "hyperv"] as const;
export type Hypervisor = typeof HYPERVISORS[number];

/** Those that --to takes by name. */
export const PRESETS = ["qemu", "proxmox", "vmware", "virtualbox", "hyperv"] as const;

export interface VmModel extends Readonly<Partial<Record<Hypervisor, string>>> {
  /** Absent for a card on ISA. */
  readonly id?: string;
  readonly kind: "ide" | "scsi" | "sata" | "nvme" | "virtio" | "network";
  /** The highest SCSI ID that a disk may have there. */
  readonly mostId?: number;
}

/** Of two that a system has drivers for, `drvkit move` takes the earlier. */
export const VM_MODELS: readonly VmModel[] = [
  { id: "8086:7010", kind: "ide", qemu: "piix3-ide", libvirt: "ide", proxmox: "ide" },
  { id: "8086:7111", kind: "ide", vmware: "ide", virtualbox: "PIIX4", hyperv: "ide" },
  { id: "104b:1040", kind: "scsi", mostId: 15, libvirt: "buslogic", vmware: "buslogic", virtualbox: "BusLogic" },
  { id: "1000:0012", kind: "scsi", mostId: 6, qemu: "lsi53c895a", libvirt: "lsilogic", proxmox: "lsi" },
  { id: "1000:0001", kind: "scsi", mostId: 6, qemu: "lsi53c810", proxmox: "lsi53c810" },
  { id: "1000:0030", kind: "scsi", mostId: 15, vmware: "lsilogic", virtualbox: "LsiLogic" },
  {
    id: "1af4:1004",
    kind: "scsi",
    mostId: 15,
    qemu: "virtio-scsi-pci",
    libvirt: "virtio-scsi",
    proxmox: "virtio-scsi-pci",
  },
  {
    id: "1000:0054",
    kind: "scsi",
    mostId: 6,
    qemu: "mptsas1068",
    libvirt: "lsisas1068",
    vmware: "lsisas1068",
    virtualbox: "LsiLogicSas",
  },
  { id: "1000:0060", kind: "scsi", mostId: 6, qemu: "megasas", libvirt: "lsisas1078", proxmox: "megasas" },
  {
    id: "15ad:07c0",
    kind: "scsi",
    mostId: 6,
    qemu: "pvscsi",
    libvirt: "vmpvscsi",
    proxmox: "pvscsi",
    vmware: "pvscsi",
  },
  { id: "1022:2020", kind: "scsi", mostId: 6, qemu: "am53c974", libvirt: "am53c974" },
  { id: "8086:2922", kind: "sata", qemu: "ich9-ahci", libvirt: "sata", proxmox: "sata" },
  { id: "8086:2829", kind: "sata", virtualbox: "AHCI" },
  { id: "15ad:07e0", kind: "sata", vmware: "sata" },
  { id: "15ad:07f0", kind: "nvme", vmware: "nvme" },
  { id: "1af4:1001", kind: "virtio", libvirt: "virtio", proxmox: "virtio" },
  {
    id: "1022:2000",
    kind: "network",
    qemu: "pcnet",
    libvirt: "pcnet",
    proxmox: "pcnet",
    vmware: "vlance",
    virtualbox: "Am79C970A",
  },
  { id: "8086:100e", kind: "network", qemu: "e1000", libvirt: "e1000", proxmox: "e1000", virtualbox: "82540EM" },
  {
    id: "8086:100f",
    kind: "network",
    qemu: "e1000-82545em",
    libvirt: "e1000-82545em",
    proxmox: "e1000-82545em",
    vmware: "e1000",
    virtualbox: "82545EM",
  },
  { id: "8086:1004", kind: "network", virtualbox: "82543GC" },
  { id: "1011:0009", kind: "network", hyperv: "legacy" },
  { id: "8086:1229", kind: "network", qemu: "i82557b", libvirt: "i82557b", proxmox: "i82557b" },
  { id: "10ec:8139", kind: "network", qemu: "rtl8139", libvirt: "rtl8139", proxmox: "rtl8139" },
  { id: "10ec:8029", kind: "network", qemu: "ne2k_pci", libvirt: "ne2k_pci", proxmox: "ne2k_pci" },
  { id: "1011:0019", kind: "network", qemu: "tulip", libvirt: "tulip" },
  { id: "8086:10d3", kind: "network", qemu: "e1000e", libvirt: "e1000e", proxmox: "e1000e", vmware: "e1000e" },
  { id: "15ad:0720", kind: "network", vmware: "vmxnet" },
  { id: "15ad:07b0", kind: "network", qemu: "vmxnet3", libvirt: "vmxnet3", proxmox: "vmxnet3", vmware: "vmxnet3" },
  {
    id: "1af4:1000",
    kind: "network",
    qemu: "virtio-net-pci",
    libvirt: "virtio",
    proxmox: "virtio",
    virtualbox: "virtio",
  },
  { kind: "network", qemu: "ne2k_isa", libvirt: "ne2k_isa", proxmox: "ne2k_isa" },
];
