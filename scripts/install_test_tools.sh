#!/bin/sh
# Installs the Debian packages that the tests use as witnesses and rigs, and prepares the lab's kernel. Needs root.
set -eu
packages="binutils binutils-powerpc-linux-gnu binutils-s390x-linux-gnu gcc libc6-dev ethtool iproute2 pciutils tcl tmux
  util-linux systemd libxml2-utils man-db zsh fish ansible-core git time attr libcap2-bin posh
  dash pax ncompress sharutils fdisk openssh-client libwrap0
  qemu-system-x86 busybox-static cpio kmod procps xz-utils zstd e2fsprogs debootstrap
  qemu-utils syslinux syslinux-common mtools dosfstools nasm binutils-djgpp genisoimage makefs bzip2 zip"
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

# These are only unpacked, never installed: the kernel, udev and tuned are for the guests, and sshd for namespaces.
lab=${DRVKIT_LAB:-${XDG_CACHE_HOME:-$HOME/.cache}/drvkit-lab}
mkdir -p "$lab"
cd "$lab"
for package in udev openssh-server tuned; do
  [ -d $package ] && continue
  update
  apt-get download -qq $package
  dpkg-deb -x ./${package}_*.deb $package.new
  rm ./${package}_*.deb
  mv $package.new $package
done

# The card igb, the only emulated one with SR-IOV, needs QEMU 8. An older Debian has a newer QEMU among its backports.
if ! qemu-system-x86_64 -device help | grep -q '"igb"' && [ ! -d qemu ]; then
  update
  . /etc/os-release
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $VERSION_CODENAME" 'Origin: Debian' | head -n 1)
  mkdir -p backports/partial
  echo "deb $mirror $VERSION_CODENAME-backports main" >backports.list
  own="-qq -o Dir::Etc::SourceList=$lab/backports.list -o Dir::Etc::SourceParts=- -o Dir::State::Lists=$lab/backports"
  own="$own -o Dir::Cache=$lab/backports -o APT::Sandbox::User=root"
  # shellcheck disable=SC2086
  apt-get $own update && apt-get $own -t "$VERSION_CODENAME-backports" download qemu-system-x86 qemu-system-common
  for package in ./qemu-system-*.deb; do dpkg-deb -x "$package" qemu.new; done
  rm -r ./qemu-system-*.deb backports backports.list
  mv qemu.new qemu
fi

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
