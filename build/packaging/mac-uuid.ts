import { createHash } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import { APP_ID } from '../../shared/app-id.ts'

/** From <mach-o/loader.h>. */
const MH_MAGIC_64 = 0xfeedfacf
const HEADER_BYTES = 32
const LC_UUID = 0x1b

/**
 * macOS files the Local Network permission under the executable's UUID, which every app on one Electron
 * shares (Apple's TN3179). This gives Portico its own, the same in each release. It breaks the
 * signature, so it has to come before signing.
 */
export async function giveOwnUuid(executable: string): Promise<void> {
  const image = await readFile(executable)
  if (image.readUInt32LE(0) !== MH_MAGIC_64)
    throw new Error(`${executable} is not a 64-bit Mach-O file for one architecture.`)
  const cpuType = image.readUInt32LE(4)
  for (let left = image.readUInt32LE(16), at = HEADER_BYTES; left > 0; left--) {
    if (image.readUInt32LE(at) === LC_UUID) {
      createHash('sha256')
        .update(`${APP_ID} ${cpuType}`)
        .digest()
        .copy(image, at + 8, 0, 16)
      return writeFile(executable, image)
    }
    at += image.readUInt32LE(at + 4)
  }
  throw new Error(`${executable} has no UUID.`)
}
