import type { OptionField } from '../site-dialog/option-table.ts'

/** The site dialog's fields for `cors`, and for a network that is saved with the site. */
export const MOCK_OPTION_FIELDS: OptionField[] = [
  {
    key: 'cors',
    tab: 'access',
    kind: 'flag',
    label: 'Let my other sites call it',
    hint: 'Answers CORS preflights for your Portico sites, and for no one else.',
  },
  {
    key: 'delay',
    tab: 'target',
    kind: 'text',
    label: 'Delay each request',
    placeholder: 'No delay',
    hint: 'Like 600ms.',
  },
  {
    key: 'bandwidth',
    tab: 'target',
    kind: 'text',
    label: 'Bytes a second',
    placeholder: 'No limit',
    hint: 'Like 100K, for all responses together.',
  },
  {
    key: 'failRate',
    tab: 'target',
    kind: 'text',
    label: 'Share that fails',
    placeholder: 'None',
    hint: 'Like 10%. Those requests get a 503.',
  },
  {
    key: 'offline',
    tab: 'target',
    kind: 'flag',
    label: 'Offline',
    hint: 'Every request is dropped with no answer.',
  },
]
