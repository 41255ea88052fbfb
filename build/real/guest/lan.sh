#!/bin/sh
# Gives the guest a network: eth0, and behind it a router in a namespace of its own.
#   192.168.50.1  DHCP, and DNS that knows other.example.org and nas.internal
#   192.168.50.2  DNS that knows other.example.org alone, as a public server would, also over TLS
set -eu
ip netns add router
ip link add eth0 type veth peer name lan netns router
for host in 1 2; do ip -n router address add "192.168.50.$host/24" dev lan; done
ip -n router link set lan up
ip -n router link set lo up

on_router() { systemd-run -q -p NetworkNamespacePath=/run/netns/router "$@"; }
dns() {
  on_router -p Type=forking dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= \
    --bind-interfaces --local=/#/ --host-record=other.example.org,192.168.50.99 "$@"
}
dns --listen-address=192.168.50.1 --host-record=nas.internal,192.168.50.98 \
  --dhcp-range=192.168.50.10,192.168.50.20 --dhcp-leasefile=/run/router.leases --no-ping
dns --listen-address=192.168.50.2

# systemd-resolved checks the certificate against the system's roots.
mkdir -p /run/router
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=router -days 2 \
  -addext subjectAltName=IP:192.168.50.1,IP:192.168.50.2 \
  -keyout /run/router/key.pem -out /run/router/cert.pem 2>/dev/null
on_router node -e "
  const read = (name) => fs.readFileSync('/run/router/' + name + '.pem')
  tls.createServer({ key: read('key'), cert: read('cert') }, (client) =>
    stream.pipeline(client, net.connect(53, client.localAddress), client, () => {}),
  ).listen(853)"
until ip netns exec router ss -Hltn sport 853 | grep -q .; do sleep 0.1; done
