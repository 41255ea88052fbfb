#!/bin/sh
# Runs as process 1 of the guest's namespaces, and becomes systemd. The guest has no real disk in
# /dev, and of the kernel's settings it can change only those of its own network.
# Arguments: the image, the folder for the guest's changes, and Node's binary.
set -eu
image=$1 disk=$2 node=$3
root=$disk/root
mkdir -p "$disk/upper" "$disk/work" "$disk/docker" "$root"
mount -t overlay overlay -o "lowerdir=$image,upperdir=$disk/upper,workdir=$disk/work" "$root"
# Docker's own overlays can't lie on another.
mount --bind -o X-mount.mkdir "$disk/docker" "$root/var/lib/docker"
mount --bind -o X-mount.mkdir "$disk/opt" "$root/opt"
touch "$root/usr/bin/node"
mount --bind -o ro "$node" "$root/usr/bin/node"

mount -t proc proc "$root/proc"
mount --bind "$root/proc/sys/net" "$root/proc/sys/net"
mount --rbind "$root/proc/sys" "$root/proc/sys"
mount -o remount,bind,ro "$root/proc/sys"
mount -t sysfs -o ro sysfs "$root/sys"
mount -t cgroup2 cgroup2 "$root/sys/fs/cgroup"
mount -t tmpfs -o mode=755 tmpfs "$root/dev"
for device in null zero full random urandom tty; do cp -a "/dev/$device" "$root/dev/"; done
mount -t devpts -o newinstance,ptmxmode=666,mode=620,gid=5,X-mount.mkdir devpts "$root/dev/pts"
ln -s pts/ptmx "$root/dev/ptmx"

cd "$root"
mkdir -p .old
pivot_root . .old
cd /
umount -l /.old
mount --make-rshared /
echo ready
exec env -i container=other /usr/bin/setpriv --bounding-set=-sys_module,-sys_time,-sys_rawio \
  /lib/systemd/systemd >/dev/null 2>&1
