import { closeSync, fstatSync, openSync } from 'node:fs'
import { isatty, ReadStream } from 'node:tty'

const STDIN = 0

let found: number | undefined

/**
 * The descriptor to read the person's typing from, or to hand to a child as its input. Portico.exe is
 * a GUI program: run as Node, it joins the terminal for output, but gets NUL for input unless that
 * was redirected.
 */
export function inputDescriptor(): number {
  return (found ??= hasLostConsole() ? openConsole() : STDIN)
}

/** Stands in for `process.stdin`. */
export function inputStream(): NodeJS.ReadableStream {
  return inputDescriptor() === STDIN ? process.stdin : new ReadStream(openConsole())
}

export function hasKeyboard(): boolean {
  return isatty(inputDescriptor())
}

function hasLostConsole(): boolean {
  if (process.platform !== 'win32' || !process.versions.electron || isatty(STDIN)) return false
  try {
    return fstatSync(STDIN).isCharacterDevice()
  } catch {
    return true
  }
}

function openConsole(): number {
  try {
    // Switching echo off takes the right to write.
    const descriptor = openSync('\\\\.\\CONIN$', 'r+')
    if (isatty(descriptor)) return descriptor
    closeSync(descriptor)
  } catch {
    // No terminal started this.
  }
  return STDIN
}
