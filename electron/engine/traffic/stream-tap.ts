import { findHeader, type RawHeaders } from '../http/headers.ts'
import { EventReader } from './event-reader.ts'
import { MessageLog, type MessageStore } from './message-log.ts'
import { WebSocketReader } from './websocket-reader.ts'

interface Reader {
  read(chunk: Buffer): void
  close(): void
}

/** Reads the messages of an exchange that stays open. It sees copies, so it can change nothing. */
export class StreamTap {
  readonly log: MessageLog
  fromClient: Reader | undefined
  fromServer: Reader | undefined

  constructor(store: MessageStore, status: number, headers: RawHeaders, onChange: () => void) {
    this.log = new MessageLog(store, onChange)
    const valueOf = (name: string): string => findHeader(headers, name)?.trim().toLowerCase() ?? ''
    if (status !== 101) this.fromServer = new EventReader(this.log, valueOf('content-encoding'))
    else if (valueOf('upgrade') === 'websocket') {
      this.fromClient = new WebSocketReader(this.log, 'sent')
      this.fromServer = new WebSocketReader(this.log, 'received')
    }
  }

  close(): void {
    this.fromClient?.close()
    this.fromServer?.close()
    this.fromClient = this.fromServer = undefined
  }
}
