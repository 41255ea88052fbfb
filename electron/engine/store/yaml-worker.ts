/** The thread that parses large YAML files. */

import { parentPort, workerData } from 'node:worker_threads'
import { outlineOf, type OutlineJob } from './yaml-outline.ts'

parentPort?.postMessage(outlineOf(workerData as OutlineJob))
