#!/bin/sh
# Puts a phone on the network that lan.sh made, at 192.168.50.77, with an avahi and an nss-mdns of its
# own. "on-phone COMMAND" runs a command there.
set -eu
ip netns add phone
ip -n router link add switch type bridge mcast_snooping 0
ip -n phone link add wlan0 type veth peer name wifi netns router
for host in 1 2; do ip -n router address add "192.168.50.$host/24" dev switch; done
ip -n router address flush dev lan
for port in lan wifi; do ip -n router link set $port master switch up; done
ip -n router link set switch up
ip netns exec phone sysctl -qw net.ipv6.conf.wlan0.accept_dad=0
ip -n phone address add 192.168.50.77/24 dev wlan0
ip -n phone link set wlan0 up
ip -n phone link set lo up

mkdir -p /etc/netns/phone /run/phone/avahi /run/avahi-daemon
echo 'hosts: files mdns4_minimal [NOTFOUND=return] dns' > /etc/netns/phone/nsswitch.conf
echo '127.0.0.1 localhost' > /etc/netns/phone/hosts
cat > /usr/bin/on-phone <<'END'
#!/bin/sh
exec ip netns exec phone sh -c '
  mount --bind /run/phone/avahi /run/avahi-daemon
  echo nameserver 192.168.50.2 > /run/phone/resolv.conf
  mount --bind /run/phone/resolv.conf /etc/resolv.conf
  exec "$@"' sh "$@"
END
chmod +x /usr/bin/on-phone

printf '[server]\nhost-name=phone\nenable-dbus=no\n' > /run/phone/avahi.conf
systemd-run -q -u phone-avahi on-phone avahi-daemon --no-chroot --no-rlimits -f /run/phone/avahi.conf
until on-phone getent hosts phone.local >/dev/null; do sleep 0.1; done
