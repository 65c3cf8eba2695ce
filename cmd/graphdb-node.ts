#!/usr/bin/env node
import { runDaemon } from '../src/server/daemon/main.js';

process.exit(await runDaemon(process.argv.slice(2)));
