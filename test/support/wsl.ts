/** Stand-ins for WSL's and Windows' programs, by path. `root` is the folder that stands for /. */
export function wslFiles(root: string): Record<string, string> {
  const system32 = 'mnt/c/Windows/System32'
  return {
    'proc/sys/fs/binfmt_misc/WSLInterop': 'enabled\ninterpreter /init\n',
    'usr/bin/wslpath': `#!/bin/sh
case $1 in
  -u) printf '%s\\n' "${root}/mnt/c\${2#C:}" | tr '\\\\' / ;;
  -w) printf '%s\\n' "//wsl.localhost/Debian$2" | tr / '\\\\' ;;
esac`,
    [`${system32}/drivers/etc/hosts`]: '# Copyright\r\n127.0.0.1 known.test\r\n',
    [`${system32}/curl.exe`]: '#!/bin/sh\nexec curl "$@"',
    // With a file "decline" beside it, the person says No.
    [`${system32}/certutil.exe`]: `#!/bin/sh
cd "$(dirname "$0")"; mkdir -p roots
fail() { echo "CertUtil: $1 command FAILED: $2"; exit "$3"; }
[ "$2 $3" = '-user Root' ] || fail "$1" '0x80070005 (WIN32: 5 ERROR_ACCESS_DENIED)' 5
[ "$1" = -store ] || [ ! -e decline ] || fail "$1" '0x800704c7 (WIN32: 1223 ERROR_CANCELLED)' 199
case $1 in
  -store) [ -e "roots/$4" ] || fail "$1" '0x80090011 (-2146893807 NTE_NOT_FOUND)' 17 ;;
  -delstore) rm "roots/$4" ;;
  -addstore)
    file=$(printf %s "$4" | tr '\\\\' / | sed -n 's|^//wsl.localhost/Debian||p')
    cp "$file" "roots/$(sed /-----/d "$file" | base64 -d | sha1sum | cut -c -40)" ;;
esac`,
  }
}
