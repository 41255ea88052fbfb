import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { app, screen, type BrowserWindow, type Rectangle } from 'electron'
import * as z from 'zod'

const placeSchema = z.object({
  bounds: z.object({
    x: z.int32(),
    y: z.int32(),
    width: z.int32().positive(),
    height: z.int32().positive(),
  }),
  isMaximized: z.boolean(),
})

export type Place = z.infer<typeof placeSchema>

/** Where a window was last closed, moved onto a display that is still there. */
export function recallPlace(name: string): Place | null {
  try {
    const place = placeSchema.parse(JSON.parse(readFileSync(fileOf(name), 'utf8')))
    const { workArea } = screen.getDisplayMatching(place.bounds)
    return { ...place, bounds: fitInto(workArea, place.bounds) }
  } catch {
    // With the file missing or damaged, the window opens as it did the first time.
    return null
  }
}

export function rememberPlace(name: string, window: BrowserWindow): void {
  const place: Place = { bounds: window.getNormalBounds(), isMaximized: window.isMaximized() }
  try {
    writeFileSync(fileOf(name), JSON.stringify(place))
  } catch (error) {
    console.error("The window's position was not saved.", error)
  }
}

function fileOf(name: string): string {
  return join(app.getPath('userData'), `window-${name}.json`)
}

function fitInto(area: Rectangle, bounds: Rectangle): Rectangle {
  const width = Math.min(bounds.width, area.width)
  const height = Math.min(bounds.height, area.height)
  return {
    x: Math.max(area.x, Math.min(bounds.x, area.x + area.width - width)),
    y: Math.max(area.y, Math.min(bounds.y, area.y + area.height - height)),
    width,
    height,
  }
}
