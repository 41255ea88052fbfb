/** Likeliest first. */
const FRONTS = ['web', 'app', 'www', 'frontend', 'front', 'site', 'website', 'client', 'ui']
const SIDES = /doc|storybook|ladle|admin|studio|mail|api|server|backend/

/** How likely a package or process of this name is the app that a person opens. Below 0, unlikely. */
export function favour(label: string): number {
  if (SIDES.test(label)) return -1
  const words = label.split('-')
  const place = FRONTS.findIndex((front) => words.includes(front))
  return place === -1 ? 0 : FRONTS.length - place + (words.length === 1 ? FRONTS.length : 0)
}
