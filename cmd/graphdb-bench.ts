#!/usr/bin/env node
import { runBench } from '../src/cli/bench/main.js';

process.exitCode = await runBench(process.argv.slice(2));
