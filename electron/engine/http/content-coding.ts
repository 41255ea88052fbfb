import type { Transform } from 'node:stream'
import zlib from 'node:zlib'

/** Undefined for a coding that this Node can't undo. */
export function decoderFor(coding: string): Transform | undefined {
  if (coding === 'gzip' || coding === 'x-gzip' || coding === 'deflate') return zlib.createUnzip()
  if (coding === 'br') return zlib.createBrotliDecompress()
  // From Node 22.15.
  const { createZstdDecompress } = zlib as { createZstdDecompress?(): Transform }
  return coding === 'zstd' ? createZstdDecompress?.() : undefined
}
