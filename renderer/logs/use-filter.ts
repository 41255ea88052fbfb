import { useEffect, useMemo, useState } from 'react'
import { messageOf } from '../../shared/errors.ts'
import { SerialQueue } from '../../shared/serial-queue.ts'
import { parseFilter, searchesBodies, type TrafficFilter } from '../../shared/traffic-filter.ts'
import type { TrafficRecord } from '../../shared/traffic.ts'
import { call } from '../bridge.ts'
import { attempt } from '../ui/toasts.tsx'

interface Filtered {
  matching: TrafficRecord[]
  fault?: string
  /** While the engine makes its first pass over the bodies. */
  isSearching: boolean
}

/** One search at a time, so that typing or a flood can't pile work up in the engine. */
const searches = new SerialQueue()

/** The records that pass a filter. For `body:`, the engine is asked about each one that changes. */
export function useFilter(records: TrafficRecord[], filter: string): Filtered {
  const { matches, fault } = useMemo(() => compile(filter), [filter])
  const candidates = useMemo(() => records.filter(matches), [records, matches])
  const needsEngine = fault === undefined && searchesBodies(filter)
  const search = useMemo(() => (needsEngine ? searcherOf(filter) : null), [needsEngine, filter])
  const [found, setFound] = useState<{ search: unknown; ids: Set<number> }>()
  useEffect(() => {
    let isWanted = true
    const look = async (): Promise<void> => {
      if (isWanted && search) setFound({ search, ids: await search(candidates) })
    }
    if (search) attempt(searches.run(look))
    return () => void (isWanted = false)
  }, [search, candidates])
  const ids = found?.search === search ? found?.ids : undefined
  const matching = useMemo(
    () => (search ? candidates.filter(({ id }) => ids?.has(id)) : candidates),
    [search, candidates, ids],
  )
  return { matching, fault, isSearching: search !== null && !ids }
}

/** A record that changes is a new object, and so has no verdict yet. */
function searcherOf(filter: string): (records: TrafficRecord[]) => Promise<Set<number>> {
  const verdicts = new WeakMap<TrafficRecord, boolean>()
  return async (records) => {
    const unknown = records.filter((record) => !verdicts.has(record))
    const ids = unknown.map(({ id }) => id)
    const passed = new Set(ids.length > 0 ? await call('traffic.matching', { filter, ids }) : [])
    for (const record of unknown) verdicts.set(record, passed.has(record.id))
    return new Set(records.filter((record) => verdicts.get(record)).map(({ id }) => id))
  }
}

/** A term that is not finished yet filters nothing. */
function compile(text: string): { matches: TrafficFilter; fault?: string } {
  try {
    return { matches: parseFilter(text) }
  } catch (error) {
    return { matches: () => true, fault: messageOf(error) }
  }
}
