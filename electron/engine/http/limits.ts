/** For a request's or a response's head. Browsers stop at 256 KB, so no working app is cut off. */
export const MAX_HEADER_BYTES = 256 * 1024

export const MAX_HEADER_COUNT = 2000

/** The size of `sun_path`. Past it, some versions of Node dial the path cut short. */
export const MAX_SOCKET_PATH: number = process.platform === 'linux' ? 108 : 104
