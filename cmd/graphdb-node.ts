#!/usr/bin/env node
import { runDaemon } from '../src/daemon/main.js';

process.exit(await runDaemon(process.argv.slice(2)));
