#!/bin/sh
# Makes the disk of the guest that reboots: Debian with systemd, udev and an initramfs. Needs root.
# It takes this machine's own release and mirror, and is kept in the lab's folder until this script changes.
set -eu
lab=${DRVKIT_LAB:-${XDG_CACHE_HOME:-$HOME/.cache}/drvkit-lab}
guest=$lab/debian
stamp=$(cksum <"$0")
[ "$(cat "$guest/ready" 2>/dev/null)" = "$stamp" ] && exit

# What debootstrap mounts must end with this script.
[ "${1:-}" = --unshared ] || exec unshare --mount sh "$0" --unshared

. /etc/os-release
mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $VERSION_CODENAME" 'Origin: Debian' | head -n 1)
[ -n "$mirror" ] || { echo "apt knows no mirror of Debian $VERSION_CODENAME; run apt-get update" >&2; exit 1; }

rm -rf "$guest"
root=$guest/root
mkdir -p "$root/etc/dpkg/dpkg.cfg.d"
echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/quick"
packages=systemd-sysv,udev,kmod,initramfs-tools,zstd,ethtool,procps,iproute2,dmsetup
# What tuned needs. Only the benchmark starts its daemon, and the bus over which tuned-adm reaches that.
packages=$packages,python3,python3-dbus,python3-gi,python3-linux-procfs,python3-pyudev
packages=$packages,dbus-daemon,dbus-system-bus-common,time
debootstrap --variant=minbase --include=$packages "$VERSION_CODENAME" "$root" "$mirror" >"$guest/log" 2>&1 ||
  { tail -n 20 "$guest/log" >&2; exit 1; }

# The kernel is the one that install_test_tools.sh has unpacked.
release=$(ls "$lab/kernel/lib/modules")
mkdir -p "$root/lib/modules"
cp -a "$lab/kernel/lib/modules/$release" "$root/lib/modules/"
cp "$lab/kernel/boot/config-$release" "$root/boot/"
cp "$lab/kernel/boot/vmlinuz-$release" "$guest/vmlinuz"

cp -a "$lab/tuned/usr" "$lab/tuned/etc" "$root/"
sed -i 's/^daemon = 1/daemon = 0/' "$root/etc/tuned/tuned-main.conf"

# A short list of modules keeps the initramfs quick to unpack and to rebuild under emulation.
printf 'MODULES=list\nRESUME=none\nFSTYPE=ext4\n' >"$root/etc/initramfs-tools/conf.d/lab"
printf '%s\n' virtio_pci virtio_blk ext4 crc32c_generic nvme >>"$root/etc/initramfs-tools/modules"
echo '/dev/vda / ext4 defaults 0 0' >"$root/etc/fstab"
chroot "$root" update-initramfs -c -k "$release" >>"$guest/log" 2>&1
ln -s "initrd.img-$release" "$root/boot/initrd.img"

chroot "$root" systemctl --quiet mask serial-getty@ttyS0.service getty.target e2scrub_reap.service timers.target
mkfs.ext4 -q -d "$root" "$guest/disk.img" 2G >/dev/null
rm -rf "$root"
echo "$stamp" >"$guest/ready"
