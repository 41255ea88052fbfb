import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { findProgram, ROOT, say } from '../project.ts'

const FOLDER = join(ROOT, 'build', 'icons')
const MARK = 'M8 1l7 4v1H1V5zM2.5 7h11v8h-3v-4a2.5 2.5 0 0 0-5 0v4h-3z'

/** Each state has a shape of its own, since macOS draws tray icons in one colour. */
const TRAY_STATES = {
  running: (ink: string) => `<path d="${MARK}" fill="${ink}"/>`,
  attention: (ink: string, badge: string) => `
    <mask id="room"><path d="M0 0h16v16H0z" fill="#fff"/><circle cx="12" cy="12" r="5"/></mask>
    <mask id="sign"><path d="M0 0h16v16H0z" fill="#fff"/><path d="M11.4 9.5h1.2v3h-1.2zM11.4 13.3h1.2v1.2h-1.2z"/></mask>
    <path d="${MARK}" fill="${ink}" mask="url(#room)"/>
    <circle cx="12" cy="12" r="4" fill="${badge}" mask="url(#sign)"/>`,
  public: (ink: string, badge: string) => `
    <mask id="room"><path d="M0 0h16v16H0z" fill="#fff"/><circle cx="11" cy="11" r="6"/></mask>
    <mask id="lines"><path d="M0 0h16v16H0z" fill="#fff"/><g fill="none" stroke="#000" stroke-width=".8"><ellipse cx="11" cy="11" rx="2" ry="5"/><path d="M6 11h10"/></g></mask>
    <path d="${MARK}" fill="${ink}" mask="url(#room)"/>
    <circle cx="11" cy="11" r="5" fill="${badge}" mask="url(#lines)"/>`,
  stopped: (ink: string) => `
    <mask id="gap"><path d="M0 0h16v16H0z" fill="#fff"/><path d="M1.5 1.5l13 13" stroke="#000" stroke-width="3.5"/></mask>
    <path d="${MARK}" fill="${ink}" opacity=".6" mask="url(#gap)"/>
    <path d="M1.5 1.5l13 13" stroke="${ink}" stroke-width="1.5" stroke-linecap="round"/>`,
}

/** Draws the PNG files in build/icons again. They are committed, so a build does not need this. */
export async function main(): Promise<number> {
  const executablePath = findProgram('chromium', 'chromium-browser', 'google-chrome')
  if (!executablePath) {
    say('Drawing the icons needs Chromium on PATH.')
    return 1
  }
  const browser = await chromium.launch({ executablePath })
  const page = await browser.newPage()
  const draw = async (name: string, svg: string, size: number): Promise<void> => {
    await page.setViewportSize({ width: size, height: size })
    await page.setContent(`<style>body{margin:0}svg{display:block}</style>${svg}`)
    await page.screenshot({ path: join(FOLDER, name), omitBackground: true })
  }

  await draw('app.png', await readFile(join(FOLDER, 'app.svg'), 'utf8'), 1024)
  for (const [state, shapes] of Object.entries(TRAY_STATES)) {
    // Elsewhere than on macOS the panel's colour is unknown, so the ink suits light and dark.
    const colour = shapes(state === 'stopped' ? '#8b8fa3' : '#7c74ff', '#f59e0b')
    for (const [suffix, content] of [
      ['', colour],
      ['Template', shapes('#000', '#000')],
    ]) {
      const svg = `<svg viewBox="0 0 16 16">${content}</svg>`
      await draw(`tray-${state}${suffix}.png`, svg, 16)
      await draw(`tray-${state}${suffix}@2x.png`, svg, 32)
    }
  }
  await browser.close()
  return 0
}
