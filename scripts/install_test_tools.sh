#!/bin/sh
# Installs the Debian packages that the tests use as witnesses and rigs, and prepares the lab's kernel. Needs root.
set -eu
packages="binutils binutils-powerpc-linux-gnu binutils-s390x-linux-gnu gcc libc6-dev ethtool iproute2 pciutils tcl tmux
  util-linux systemd libxml2-utils man-db zsh fish ansible-core git time attr libcap2-bin posh
  dash pax ncompress sharutils fdisk openssh-client libwrap0
  qemu-system-x86 busybox-static cpio kmod procps xz-utils zstd e2fsprogs debootstrap
  qemu-utils syslinux syslinux-common mtools dosfstools nasm binutils-djgpp"
export DEBIAN_FRONTEND=noninteractive
updated=
update() {
  [ -n "$updated" ] || apt-get update -qq
  updated=yes
}

missing=
for package in $packages; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
  update
  # shellcheck disable=SC2086
  apt-get install -y -qq --no-install-recommends $missing
fi

# These are only unpacked, never installed: the kernel and udev are for the guest, and sshd for namespaces.
lab=${DRVKIT_LAB:-${XDG_CACHE_HOME:-$HOME/.cache}/drvkit-lab}
mkdir -p "$lab"
cd "$lab"
for package in udev openssh-server; do
  [ -d $package ] && continue
  update
  apt-get download -qq $package
  dpkg-deb -x ./${package}_*.deb $package.new
  rm ./${package}_*.deb
  mv $package.new $package
done
[ -f ready ] && exit
update
rm -rf kernel ./*.deb
apt-get download -qq "$(apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: \(linux-image-[^ ]*\).*/\1/p' | head -n 1)"
dpkg-deb -x ./*.deb kernel
rm ./*.deb
[ -d kernel/lib ] || ln -s usr/lib kernel/lib
# Other distributions compress their modules, so two of these are compressed too.
find kernel/lib/ -name pcnet32.ko -exec xz --check=crc32 {} +
find kernel/lib/ -name 8139cp.ko -exec zstd -q --rm {} +
depmod -b kernel "$(ls kernel/lib/modules)"
touch ready
