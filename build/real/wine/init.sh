#!/bin/sh
# Runs as process 1 of new mount and pid namespaces. Arguments: the base prefix, and Wine's server.
set -eu
mount --make-rprivate /
exec 3<"$1"
mount -t tmpfs tmpfs /run
mount -t tmpfs tmpfs /tmp
overlay() {
  mkdir -p "/run/layers$2/upper" "/run/layers$2/work" "$2"
  mount --no-canonicalize -t overlay overlay -o "lowerdir=$1,upperdir=/run/layers$2/upper,workdir=/run/layers$2/work" "$2"
}
overlay /proc/self/fd/3 "$WINEPREFIX"
overlay /etc /etc
mkdir "$HOME"

# Wine asks Linux for names, so Linux is given Windows' hosts file and no DNS server.
hosts=$WINEPREFIX/drive_c/windows/system32/drivers/etc/hosts
printf '127.0.0.1 localhost\r\n::1 localhost\r\n' >"$hosts"
ln -sf "$hosts" /etc/hosts
rm -f /etc/resolv.conf

"$2" --persistent
echo ready
# Process 1 has to reap orphans. When its input closes, everything in here ends with it.
exec 4<&0
(cat <&4 >/dev/null; kill -TERM 1) &
trap exit TERM
while :; do sleep 3600 & wait $!; done
